#include "io/mat/mat_reader.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <memory>
#include <system_error>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "io/mat/hdf5_reader.hpp"
#include "io/mat/matio_library.hpp"
#include "io/mat/sparse_logicals.hpp"

namespace chorda {
namespace {

constexpr std::size_t mat_header_size = 128;

// matio reads only from a path, and these bytes may have come from gzip or a pipe.
class TemporaryCopy {
public:
    explicit TemporaryCopy(std::string_view bytes) {
        const char* folder = std::getenv("TMPDIR");
        path_ = fmt::format("{}/chorda-XXXXXX", folder != nullptr && access(folder, W_OK) == 0 ? folder : "/tmp");
        const int descriptor = mkstemp(path_.data());
        ssize_t written = descriptor < 0 ? -1 : 0;
        while (written >= 0 && !bytes.empty()) {
            written = write(descriptor, bytes.data(), bytes.size());
            if (written > 0) bytes.remove_prefix(written);
        }
        const std::error_code error(errno, std::generic_category());
        if (descriptor >= 0) close(descriptor);
        if (written >= 0) return;
        if (descriptor >= 0) unlink(path_.c_str());
        fail("cannot write the temporary file {}: {}; set TMPDIR to a folder with room", path_, error.message());
    }
    TemporaryCopy(const TemporaryCopy&) = delete;
    TemporaryCopy& operator=(const TemporaryCopy&) = delete;
    ~TemporaryCopy() { unlink(path_.c_str()); }

    const char* path() const { return path_.c_str(); }

private:
    std::string path_;
};

// Version 7.3 is an HDF5 file behind MATLAB's header.
bool is_hdf5(std::string_view bytes) { return bytes[bytes[126] == 'I' ? 125 : 124] != 1; }

// matio fills a truncated variable with zeros and says nothing, so the lengths are checked here.
void check_element_lengths(std::string_view bytes, const std::string& name) {
    const bool little_endian = bytes[126] == 'I';
    for (std::size_t at = mat_header_size; at < bytes.size();) {
        std::size_t size = 0;
        for (std::size_t k = 0; k < 4 && at + 8 <= bytes.size(); ++k) {
            size = size << 8 | static_cast<unsigned char>(bytes[at + (little_endian ? 7 - k : 4 + k)]);
        }
        at += 8 + size;
        if (at > bytes.size()) {
            fail("{}: the MAT file is truncated: it promises at least {} bytes, and holds {}", name, at, bytes.size());
        }
    }
}

template <typename Stored>
Vector widen(const void* data, Index count) {
    return Vector(static_cast<const Stored*>(data), static_cast<const Stored*>(data) + count);
}

// MATLAB stores whole numbers in the narrowest type that holds them.
Vector to_doubles(const void* data, matio_types type, Index count) {
    if (data == nullptr) return {};
    switch (type) {
        case MAT_T_DOUBLE:
            return widen<double>(data, count);
        case MAT_T_SINGLE:
            return widen<float>(data, count);
        case MAT_T_INT8:
            return widen<std::int8_t>(data, count);
        case MAT_T_UINT8:
            return widen<std::uint8_t>(data, count);
        case MAT_T_INT16:
            return widen<std::int16_t>(data, count);
        case MAT_T_UINT16:
            return widen<std::uint16_t>(data, count);
        case MAT_T_INT32:
            return widen<std::int32_t>(data, count);
        case MAT_T_UINT32:
            return widen<std::uint32_t>(data, count);
        case MAT_T_INT64:
            return widen<std::int64_t>(data, count);
        case MAT_T_UINT64:
            return widen<std::uint64_t>(data, count);
        default:
            return {};
    }
}

bool copy_values(const matvar_t& variable, const void* data, Index count, MatArray& array) {
    if (count == 0) return true;
    if (data == nullptr) return false;
    if (variable.isComplex != 0) {
        const auto& parts = *static_cast<const mat_complex_split_t*>(data);
        array.imaginary = to_doubles(parts.Im, variable.data_type, count);
        if (array.imaginary.empty()) return false;
        data = parts.Re;
    }
    array.real = to_doubles(data, variable.data_type, count);
    return !array.real.empty();
}

bool copy_sparse(const matvar_t& variable, MatArray& array) {
    const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
    if (sparse == nullptr || sparse->jc == nullptr || sparse->njc != array.columns + 1) return false;
    array.start.assign(sparse->jc, sparse->jc + sparse->njc);
    const Index count = array.start.back();
    if (array.start[0] != 0 || !std::is_sorted(array.start.begin(), array.start.end())) return false;
    if (count == 0) return true;
    if (sparse->ir == nullptr || count > sparse->nir || count > sparse->ndata) return false;
    array.row.assign(sparse->ir, sparse->ir + count);
    return *std::max_element(array.row.begin(), array.row.end()) < array.rows &&
           copy_values(variable, sparse->data, count, array);
}

bool is_dense_numeric(const matvar_t& variable) {
    return variable.class_type >= MAT_C_DOUBLE && variable.class_type <= MAT_C_UINT64;
}

double element_count(const matvar_t& variable) {
    double count = variable.dims != nullptr && variable.rank > 0 ? 1 : 0;
    for (int k = 0; count > 0 && k < variable.rank; ++k) count *= static_cast<double>(variable.dims[k]);
    return count;
}

// Calls visit(name, variable) for a variable, and for the fields of a single structure, at any depth.
template <typename Visit>
void for_each_field(const matvar_t& variable, const std::string& name, const Visit& visit) {
    visit(name, variable);
    if (variable.class_type != MAT_C_STRUCT || element_count(variable) != 1 || variable.data == nullptr) return;
    for (const matvar_t* field :
         std::span(static_cast<matvar_t* const*>(variable.data), variable.nbytes / sizeof(void*))) {
        if (field != nullptr && field->name != nullptr) for_each_field(*field, name + '.' + field->name, visit);
    }
}

bool copy_variable(const matvar_t& variable, MatArray& array) {
    const double count = element_count(variable);
    if (variable.class_type == MAT_C_STRUCT) {
        array.kind = count == 1 ? MatArray::Kind::structure : MatArray::Kind::other;
        return true;
    }
    if (count == 0 && (variable.rank != 2 || variable.dims == nullptr)) return true;
    if (count > 0 && !is_dense_numeric(variable) && variable.class_type != MAT_C_SPARSE) {
        array.kind = MatArray::Kind::other;
        return true;
    }
    if (count > 1e18) return false;
    array.rows = static_cast<Index>(variable.dims[0]);
    array.columns = 1;
    for (int k = 1; k < variable.rank; ++k) array.columns *= static_cast<Index>(variable.dims[k]);
    if (count == 0) return array.rows >= 0 && array.columns >= 0;
    return variable.class_type == MAT_C_SPARSE ? copy_sparse(variable, array)
                                               : copy_values(variable, variable.data, array.count(), array);
}

}  // namespace

void check_promised_numbers(double count, bool is_complex, const std::string& label, std::size_t file_size,
                            const std::string& name) {
    constexpr double best_compression = 1032;  // of deflate
    if (count > best_compression * static_cast<double>(file_size)) {
        fail("{}: variable {} promises {:.0f} numbers, which need {}, but the file has only {} bytes", name, label,
             count, format_bytes(8 * count), file_size);
    }
    require_memory((is_complex ? 32 : 16) * count, "variable " + label);
}

bool is_mat_file(std::string_view bytes) {
    if (bytes.size() < mat_header_size) return bytes.starts_with("MATLAB ");
    const std::string_view mark = bytes.substr(124, 4);  // the version, then two letters that show the byte order
    return (mark.ends_with("IM") && mark[0] == 0 && mark[1] != 0) ||
           (mark.ends_with("MI") && mark[1] == 0 && mark[0] != 0);
}

MatVariables read_mat(std::string bytes, const std::string& name) {
    const std::size_t file_size = bytes.size();
    if (file_size < mat_header_size) fail("{}: the MAT file is truncated within its header", name);
    const bool in_hdf5 = is_hdf5(bytes);
    if (!in_hdf5) check_element_lengths(bytes, name);
    if (!in_hdf5 && std::string_view(bytes).substr(0, mat_header_size).find("Octave") != std::string_view::npos)
        relabel_sparse_logicals(bytes);
    const TemporaryCopy copy(bytes);
    std::string().swap(bytes);
    if (in_hdf5) return read_hdf5_mat(copy.path(), file_size, name);

    const Matio matio;
    const auto check = [&](bool sound, const std::string& what) {
        if (sound && matio.complaint().empty()) return;
        fail("{}: the MAT file is damaged: {} cannot be read{}{}", name, what, matio.complaint().empty() ? "" : ": ",
             matio.complaint());
    };
    const std::unique_ptr<mat_t, decltype(Mat_Close)*> file(
        matio.get<decltype(Mat_Open)>("Mat_Open")(copy.path(), MAT_ACC_RDONLY),
        matio.get<decltype(Mat_Close)>("Mat_Close"));
    check(file != nullptr, "its header");
    const auto next = [&](const char* function) {
        return std::unique_ptr<matvar_t, decltype(Mat_VarFree)*>(
            matio.get<decltype(Mat_VarReadNext)>(function)(file.get()),
            matio.get<decltype(Mat_VarFree)>("Mat_VarFree"));
    };

    while (const auto variable = next("Mat_VarReadNextInfo")) {
        for_each_field(*variable, variable->name != nullptr ? variable->name : "",
                       [&](const std::string& label, const matvar_t& part) {
                           if (is_dense_numeric(part))
                               check_promised_numbers(element_count(part), part.isComplex != 0, label, file_size, name);
                       });
    }
    check(matio.get<decltype(Mat_Rewind)>("Mat_Rewind")(file.get()) == 0, "its list of variables");

    MatVariables variables;
    while (const auto variable = next("Mat_VarReadNext")) {
        if (variable->name == nullptr || *variable->name == 0) continue;  // MATLAB's own data about objects
        for_each_field(*variable, variable->name, [&](const std::string& label, const matvar_t& part) {
            check(copy_variable(part, variables[label] = MatArray()), "variable " + label);
        });
    }
    return variables;
}

}  // namespace chorda
