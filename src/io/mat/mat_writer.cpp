#include "io/mat/mat_writer.hpp"

#include <algorithm>
#include <functional>

#include "base/error.hpp"
#include "base/memory.hpp"

namespace chorda {
namespace {

// The codes of "MAT-File Format" (MathWorks).
enum class ElementType : std::uint32_t { int8 = 1, uint16 = 4, int32 = 5, uint32 = 6, real = 9, matrix = 14 };
enum class ArrayClass : std::uint32_t { structure = 2, text = 4, sparse = 5, real = 6 };

template <typename Container>
std::string_view bytes_of(const Container& items) {
    return {reinterpret_cast<const char*>(std::data(items)), std::size(items) * sizeof(*std::data(items))};
}

// An element starts with its length, so each variable is encoded twice: first without an output, to count its bytes.
class MatEncoder {
public:
    explicit MatEncoder(OutputFile* output) : output_(output) {}

    std::size_t size() const { return size_; }

    void raw(std::string_view bytes) {
        constexpr std::size_t step = 1 << 18;
        size_ += bytes.size();
        for (std::size_t at = 0; output_ != nullptr && at < bytes.size(); at += step)
            output_->write(bytes.substr(at, step));
    }

    void words(std::initializer_list<std::uint32_t> values) { raw(bytes_of(values)); }

    void element(ElementType type, std::string_view bytes) {
        words({static_cast<std::uint32_t>(type), static_cast<std::uint32_t>(bytes.size())});
        raw(bytes);
        raw({"\0\0\0\0\0\0\0", (8 - bytes.size() % 8) % 8});
    }

    void matrix(const std::function<void(MatEncoder&)>& content) {
        MatEncoder counter(nullptr);
        content(counter);
        if (output_ != nullptr && static_cast<double>(counter.size()) > largest_mat_variable) {
            fail("{}: a variable needs {}, but a MAT file holds at most 2 GiB in one", output_->path(),
                 format_bytes(static_cast<double>(counter.size())));
        }
        words({static_cast<std::uint32_t>(ElementType::matrix), static_cast<std::uint32_t>(counter.size())});
        content(*this);
    }

    void header(std::string_view name, ArrayClass kind, Index rows, Index columns, bool is_complex = false,
                Index nonzeros = 0) {
        const std::uint32_t flags[] = {static_cast<std::uint32_t>(kind) | (is_complex ? 0x800U : 0U),
                                       static_cast<std::uint32_t>(nonzeros)};
        const std::int32_t shape[] = {static_cast<std::int32_t>(rows), static_cast<std::int32_t>(columns)};
        element(ElementType::uint32, bytes_of(flags));
        element(ElementType::int32, bytes_of(shape));
        element(ElementType::int8, name);
    }

private:
    OutputFile* output_;
    std::size_t size_ = 0;
};

void encode_field(MatEncoder& encoder, const MatWriter::Field& field) {
    if (field.text.empty()) {
        encoder.header("", ArrayClass::real, field.numbers.empty() ? 0 : 1, length(field.numbers));
        encoder.element(ElementType::real, bytes_of(field.numbers));
    } else {
        encoder.header("", ArrayClass::text, 1, length(field.text));
        encoder.element(ElementType::uint16, bytes_of(std::u16string(field.text.begin(), field.text.end())));
    }
}

}  // namespace

MatWriter::MatWriter(OutputFile& output) : output_(output) {
    output_.write(fmt::format("{:116}", "MATLAB 5.0 MAT-file, written by Chorda"));
    const std::uint16_t tail[] = {0, 0, 0, 0, 0x100, 'M' << 8 | 'I'};  // the version, and a mark of our byte order
    output_.write(bytes_of(tail));
}

void MatWriter::write(std::string_view name, const MatArray& array) {
    if (static_cast<double>(std::max(array.rows, array.columns)) > largest_mat_variable) {
        fail("{}: {} is {} x {}, but a MAT file holds at most {:.0f} rows or columns", output_.path(), name, array.rows,
             array.columns, largest_mat_variable);
    }
    const bool is_sparse = !array.start.empty();
    const std::vector<std::int32_t> row(array.row.begin(), array.row.end());
    const std::vector<std::int32_t> start(array.start.begin(), array.start.end());
    MatEncoder(&output_).matrix([&](MatEncoder& encoder) {
        encoder.header(name, is_sparse ? ArrayClass::sparse : ArrayClass::real, array.rows, array.columns,
                       !array.imaginary.empty(), is_sparse ? std::max<Index>(length(row), 1) : 0);
        if (is_sparse) encoder.element(ElementType::int32, bytes_of(row));
        if (is_sparse) encoder.element(ElementType::int32, bytes_of(start));
        encoder.element(ElementType::real, bytes_of(array.real));
        if (!array.imaginary.empty()) encoder.element(ElementType::real, bytes_of(array.imaginary));
    });
}

void MatWriter::write(std::string_view name, const std::vector<Field>& structure) {
    constexpr std::uint32_t name_width = 32;
    std::string names;
    for (const Field& field : structure) names.append(field.name).append(name_width - field.name.size(), '\0');
    MatEncoder(&output_).matrix([&](MatEncoder& encoder) {
        encoder.header(name, ArrayClass::structure, 1, 1);
        encoder.words({4U << 16 | static_cast<std::uint32_t>(ElementType::int32), name_width});  // in the short form
        encoder.element(ElementType::int8, names);
        for (const Field& field : structure) encoder.matrix([&](MatEncoder& inner) { encode_field(inner, field); });
    });
}

}  // namespace chorda
