#pragma once

#include "base/scalar.hpp"

namespace chorda {

struct Triplet {
    Index row;
    Index column;
    double value;
};

/// Compressed sparse columns. Rows ascend within a column and do not repeat; explicit zeros are allowed.
struct SparseMatrix {
    Index rows = 0;
    Index columns = 0;
    Indices start{0};
    Indices row;
    Vector value;

    SparseMatrix() = default;
    SparseMatrix(Index row_count, Index column_count)
        : rows(row_count), columns(column_count), start(column_count + 1, 0) {}

    /// Takes entries in any order, and adds up those at one position.
    static SparseMatrix from_triplets(Index rows, Index columns, const std::vector<Triplet>& entries);
    static SparseMatrix diagonal(ConstSpan values);

    Index nonzeros() const { return start.back(); }
    Index count_in(Index column) const { return start[column + 1] - start[column]; }
    ConstSpan values_in(Index column) const { return ConstSpan(value).subspan(start[column], count_in(column)); }
    double at(Index i, Index j) const {
        const auto end = row.begin() + start[j + 1];
        const auto found = std::lower_bound(row.begin() + start[j], end, i);
        return found != end && *found == i ? value[found - row.begin()] : 0;
    }
    bool same_pattern(const SparseMatrix& other) const {
        return rows == other.rows && start == other.start && row == other.row;
    }
    bool operator==(const SparseMatrix&) const = default;
    static auto fields(auto& self) { return std::tie(self.rows, self.columns, self.start, self.row, self.value); }

    /// Calls visit(row, column, value) for each entry, by columns.
    template <typename Visit>
    void for_each(const Visit& visit) const {
        for (Index j = 0; j < columns; ++j) {
            for (Index k = start[j]; k < start[j + 1]; ++k) visit(row[k], j, value[k]);
        }
    }
};

SparseMatrix transpose(const SparseMatrix& matrix);

/// Both triangles of a symmetric matrix that is given by one.
SparseMatrix both_triangles(const SparseMatrix& triangle);
SparseMatrix upper_triangle(const SparseMatrix& matrix);

/// Moves row i to new_row[i] of a matrix with `rows` rows, and drops it when that is negative. Keep the order
/// ascending.
SparseMatrix move_rows(const SparseMatrix& matrix, const Indices& new_row, Index rows);

/// Multiplies entry (i, j) by row_factor[i] * column_factor[j].
void scale_entries(SparseMatrix& matrix, ConstSpan row_factor, ConstSpan column_factor);

/// y += factor * A x
void add_product(Span y, double factor, const SparseMatrix& a, ConstSpan x);
void add_product(PreciseSpan y, double factor, const SparseMatrix& a, ConstPreciseSpan x);

/// x += factor * A'y
void add_transposed_product(Span x, double factor, const SparseMatrix& a, ConstSpan y);
void add_transposed_product(PreciseSpan x, double factor, const SparseMatrix& a, ConstPreciseSpan y);

/// y += factor * S x, for a symmetric S given by one triangle.
void add_symmetric_product(Span y, double factor, const SparseMatrix& triangle, ConstSpan x);
void add_symmetric_product(PreciseSpan y, double factor, const SparseMatrix& triangle, ConstPreciseSpan x);

/// The upper triangle of extra + A' diag(weight) A, with a full diagonal. Its pattern does not depend on the values.
SparseMatrix weighted_gram(const SparseMatrix& a, ConstSpan weight, const SparseMatrix& extra_upper);

}  // namespace chorda
