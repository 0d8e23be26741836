#include "io/json/json_arrays.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "io/text/text_output.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

// The events of nlohmann's parser. Depth 1 is the object, 2 a member's list, and 3 a row of that.
class ArrayCollector {
public:
    explicit ArrayCollector(const std::string& file_name) : file_name_(file_name) {}

    MatVariables arrays;

    bool null() { return add(not_a_number); }
    bool number_integer(std::int64_t value) { return add(static_cast<double>(value)); }
    bool number_unsigned(std::uint64_t value) { return add(static_cast<double>(value)); }
    bool number_float(double value, const std::string&) { return add(value); }
    bool boolean(bool) { return not_numeric(); }
    bool string(std::string&) { return not_numeric(); }
    bool binary(nlohmann::json::binary_t&) { return not_numeric(); }

    bool start_object(std::size_t) { return ++depth_ == 1 || not_numeric(); }
    bool end_object() {
        if (--depth_ == 0) finish_member();
        return true;
    }
    bool key(std::string& name) {
        if (depth_ > 1) return true;
        finish_member();
        if (arrays.contains(name)) fail("{}: the member {} appears twice", file_name_, quoted_field(name));
        member_ = &arrays[name];
        return true;
    }

    bool start_array(std::size_t) { return ++depth_ <= 3 || not_numeric(); }
    bool end_array() {
        if (depth_-- != 3) return true;
        if (member_->rows++ == 0) member_->columns = length(member_->real);
        return member_->count() == length(member_->real) || not_numeric();
    }

    bool parse_error(std::size_t, const std::string&, const std::exception& error) const {
        const std::string_view cause = error.what();
        fail("{}: bad JSON: {}", file_name_, cause.substr(cause.find("] ") + 2, 200));
    }

private:
    bool add(double value) {
        if (depth_ == 2 && member_->rows > 0) return not_numeric();
        member_->real.push_back(value);
        return true;
    }

    bool not_numeric() {
        member_->kind = MatArray::Kind::other;
        return true;
    }

    void finish_member() {
        if (member_ == nullptr || member_->kind != MatArray::Kind::numeric) return;
        MatArray& array = *member_;
        if (array.rows == 0) {
            array.rows = length(array.real);
            array.columns = 1;
            return;
        }
        const Vector by_rows = array.real;
        for (Index k = 0; k < array.count(); ++k)
            array.real[k / array.columns + k % array.columns * array.rows] = by_rows[k];
    }

    const std::string& file_name_;
    MatArray* member_ = nullptr;
    Index depth_ = 0;
};

}  // namespace

void write_json_list(OutputFile& output, ConstSpan values, Index first, Index count, Index stride) {
    output.write(count == 0 ? "[]" : "[");
    for (Index k = 0; k < count; ++k) {
        const double value = values[first + k * stride];
        if (std::isfinite(value)) {
            write_number(output, value, k + 1 < count ? ',' : ']');
        } else {
            output.write(k + 1 < count ? "null," : "null]");
        }
    }
}

void write_json_array(OutputFile& output, const std::string& name, const MatArray& array, bool as_rows) {
    const auto write = [&](std::string_view suffix, const Vector& values) {
        output.write(fmt::format(",\n\"{}{}\": ", name, suffix));
        if (!as_rows) return write_json_list(output, values, 0, array.count(), 1);
        output.write("[");
        for (Index i = 0; i < array.rows; ++i) {
            output.write(i == 0 ? "\n" : ",\n");
            write_json_list(output, values, i, array.columns, array.rows);
        }
        output.write("]");
    };
    write("", array.real);
    if (!array.imaginary.empty()) write(imaginary_suffix, array.imaginary);
}

MatVariables read_json_arrays(std::string_view text, const std::string& file_name) {
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    if (first == std::string_view::npos || text[first] != '{') fail("{}: expected a JSON object", file_name);
    ArrayCollector collector(file_name);
    nlohmann::json::sax_parse(text.data(), text.data() + text.size(), &collector);

    MatVariables arrays = std::move(collector.arrays);
    for (auto& [name, array] : arrays) {
        const auto imaginary = arrays.find(std::string(name).append(imaginary_suffix));
        if (imaginary == arrays.end()) continue;
        if (imaginary->second.kind != MatArray::Kind::numeric || imaginary->second.real.size() != array.real.size()) {
            fail("{}: {} must have as many numbers as {}", file_name, quoted_field(imaginary->first),
                 quoted_field(name));
        }
        array.imaginary = imaginary->second.real;
    }
    return arrays;
}

}  // namespace chorda
