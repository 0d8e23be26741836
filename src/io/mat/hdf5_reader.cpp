#include "io/mat/hdf5_reader.hpp"

#include <hdf5.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.hpp"
#include "io/mat/matio_library.hpp"

// HDF5 is loaded with matio.
#define CHORDA_HDF5(function) matio_.get<decltype(function)>(#function)

namespace chorda {
namespace {

class Hdf5Reader {
public:
    Hdf5Reader(std::size_t file_size, const std::string& name) : file_size_(file_size), name_(name) {
        CHORDA_HDF5(H5open)();
        double_type_ = *matio_.get<hid_t>("H5T_NATIVE_DOUBLE_g");
    }

    MatVariables read(const char* path) {
        constexpr unsigned read_only = 0;  // HDF5's own name for it calls the library
        const Handle file = own(CHORDA_HDF5(H5Fopen)(path, read_only, H5P_DEFAULT), "the header");
        read_group(file.id, "", 0);
        return std::move(variables_);
    }

private:
    struct Handle {
        Handle(hid_t id, int (*release)(hid_t)) : id(id), release(release) {}
        Handle(const Handle&) = delete;
        ~Handle() { release(id); }

        hid_t id;
        int (*release)(hid_t);
    };

    void check(bool sound, const std::string& what) const {
        if (!sound) fail("{}: the MAT v7.3 file is damaged: {} cannot be read", name_, what);
    }

    Handle own(hid_t id, const std::string& what) const {
        check(id >= 0, what);
        return {id, CHORDA_HDF5(H5Idec_ref)};
    }

    // Zero if there is none.
    double attribute(hid_t object, const char* key, const std::string& what) const {
        if (CHORDA_HDF5(H5Aexists)(object, key) <= 0) return 0;
        const Handle found = own(CHORDA_HDF5(H5Aopen)(object, key, H5P_DEFAULT), what);
        const Handle space = own(CHORDA_HDF5(H5Aget_space)(found.id), what);
        double value = 0;
        check(CHORDA_HDF5(H5Sget_simple_extent_npoints)(space.id) == 1 &&
                  CHORDA_HDF5(H5Aread)(found.id, double_type_, &value) >= 0,
              what);
        return value;
    }

    void read_group(hid_t group, const std::string& prefix, int depth) {
        // Links may form cycles. A model's K.s is three deep.
        constexpr int deepest = 3;
        constexpr std::size_t most_variables = 100'000;
        H5G_info_t info{};
        check(CHORDA_HDF5(H5Gget_info)(group, &info) >= 0 && variables_.size() < most_variables,
              "the list of variables");
        for (hsize_t k = 0; k < info.nlinks && depth < deepest; ++k) {
            std::array<char, 256> key{};
            check(CHORDA_HDF5(H5Lget_name_by_idx)(group, ".", H5_INDEX_NAME, H5_ITER_INC, k, key.data(), key.size(),
                                                  H5P_DEFAULT) >= 0,
                  "the list of variables");
            if (key[0] == '#') continue;  // MATLAB's own data about cells and objects
            const std::string label = prefix + key.data();
            const std::string what = "variable " + label;
            const Handle object = own(CHORDA_HDF5(H5Oopen)(group, key.data(), H5P_DEFAULT), what);
            if (CHORDA_HDF5(H5Iget_type)(object.id) != H5I_GROUP) {
                variables_[label] = read_dense(object.id, label);
            } else if (CHORDA_HDF5(H5Aexists)(object.id, "MATLAB_sparse") > 0) {
                variables_[label] = read_sparse(object.id, label);
            } else {
                variables_[label] = {.kind = MatArray::Kind::structure};
                read_group(object.id, label + '.', depth + 1);
            }
        }
    }

    MatArray read_dense(hid_t data, const std::string& label) const {
        const std::string what = "variable " + label;
        if (attribute(data, "MATLAB_empty", what) != 0) return {};
        const Handle type = own(CHORDA_HDF5(H5Dget_type)(data), what);
        const H5T_class_t kind = CHORDA_HDF5(H5Tget_class)(type.id);
        const auto has_member = [&](const char* part) { return CHORDA_HDF5(H5Tget_member_index)(type.id, part) >= 0; };
        const bool is_complex = kind == H5T_COMPOUND && (has_member("real") || has_member("r"));
        const bool is_text_or_object =
            attribute(data, "MATLAB_int_decode", what) > 1 || attribute(data, "MATLAB_object_decode", what) != 0;
        if (is_text_or_object || (kind != H5T_INTEGER && kind != H5T_FLOAT && !is_complex))
            return {.kind = MatArray::Kind::other};

        const Handle space = own(CHORDA_HDF5(H5Dget_space)(data), what);
        if (CHORDA_HDF5(H5Sget_simple_extent_npoints)(space.id) == 0) return {};
        std::array<hsize_t, H5S_MAX_RANK> extents{};
        const int rank = CHORDA_HDF5(H5Sget_simple_extent_dims)(space.id, extents.data(), nullptr);
        check(rank >= 0, what);
        double count = 1;
        for (int k = 0; k < rank; ++k) count *= static_cast<double>(extents[k]);
        if (count == 0) return {};
        check_promised_numbers(count, is_complex, label, file_size_, name_);
        MatArray array{.rows = rank > 0 ? static_cast<Index>(extents[rank - 1]) : 1};  // HDF5 stores by rows
        array.columns = static_cast<Index>(count) / array.rows;
        const auto read_into = [&](Vector& values, hid_t as) {
            values.resize(array.count());
            check(CHORDA_HDF5(H5Dread)(data, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0, what);
        };
        const auto read_member = [&](Vector& values, const char* member) {
            const Handle as = own(CHORDA_HDF5(H5Tcreate)(H5T_COMPOUND, sizeof(double)), what);
            check(has_member(member) && CHORDA_HDF5(H5Tinsert)(as.id, member, 0, double_type_) >= 0, what);
            read_into(values, as.id);
        };
        if (is_complex) {
            read_member(array.real, has_member("real") ? "real" : "r");  // MATLAB's names, or h5py's
            read_member(array.imaginary, has_member("real") ? "imag" : "i");
        } else {
            read_into(array.real, double_type_);
        }
        return array;
    }

    MatArray read_sparse(hid_t group, const std::string& label) const {
        const std::string what = "variable " + label;
        const auto part = [&](const char* key) {
            if (CHORDA_HDF5(H5Lexists)(group, key, H5P_DEFAULT) <= 0) return MatArray();
            return read_dense(own(CHORDA_HDF5(H5Oopen)(group, key, H5P_DEFAULT), what).id, label);
        };
        const auto indices = [&](const Vector& values, double end) {
            check(std::ranges::all_of(values, [&](double i) { return i >= 0 && i < end && i == std::floor(i); }), what);
            return Indices(values.begin(), values.end());
        };
        const double rows = attribute(group, "MATLAB_sparse", what);
        MatArray array = part("data");
        array.row = indices(part("ir").real, rows);
        array.start = indices(part("jc").real, static_cast<double>(std::min(array.row.size(), array.real.size()) + 1));
        check(!array.start.empty() && array.start[0] == 0 && std::ranges::is_sorted(array.start) && rows >= 0 &&
                  rows * static_cast<double>(array.start.size()) < 1e18,
              what);
        array.rows = static_cast<Index>(rows);
        array.columns = length(array.start) - 1;
        return array;
    }

    const Matio matio_;
    std::size_t file_size_;
    const std::string& name_;
    hid_t double_type_;
    MatVariables variables_;
};

}  // namespace

MatVariables read_hdf5_mat(const char* path, std::size_t file_size, const std::string& name) {
    return Hdf5Reader(file_size, name).read(path);
}

}  // namespace chorda
