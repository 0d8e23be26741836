#pragma once

#include <map>
#include <string>

#include "base/types.hpp"

namespace chorda {

/// A variable of a MAT file, as a matrix of doubles.
struct MatArray {
    enum class Kind { numeric, structure, other };

    Kind kind = Kind::numeric;
    Index rows = 0;
    Index columns = 0;
    Indices start;  ///< of each column of a sparse matrix; empty for a dense one
    Indices row;
    Vector real;
    Vector imaginary;  ///< empty for a real matrix

    Index count() const { return rows * columns; }

    /// Calls visit(row, column, real part, imaginary part) for each nonzero.
    template <typename Visit>
    void for_each(const Visit& visit) const {
        const bool dense = start.empty();
        for (Index j = 0; j < columns && !real.empty(); ++j) {
            for (Index k = dense ? j * rows : start[j]; k < (dense ? (j + 1) * rows : start[j + 1]); ++k) {
                const double imaginary_part = imaginary.empty() ? 0 : imaginary[k];
                if (real[k] != 0 || imaginary_part != 0)
                    visit(dense ? k - j * rows : row[k], j, real[k], imaginary_part);
            }
        }
    }
};

/// By name. The fields of a structure come as "K.s".
using MatVariables = std::map<std::string, MatArray>;

bool is_mat_file(std::string_view bytes);

/// Reads MAT v5, v7 or v7.3, in either byte order.
MatVariables read_mat(std::string bytes, const std::string& name);

/// Refuses, before it is allocated, an array that the file is too small to hold or that does not fit in memory.
void check_promised_numbers(double count, bool is_complex, const std::string& label, std::size_t file_size,
                            const std::string& name);

}  // namespace chorda
