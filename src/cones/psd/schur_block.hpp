#pragma once

#include "cones/cone.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// The constraint matrices of one PSD block, arranged for forming  M_ij = tr(A_i S⁻¹ A_j Y).
///
/// Each is written as U V' with as few columns as can be found: one for rank one, two per vertex of a cover of its
/// entries, or one per row that it uses. Then S⁻¹ A_j Y = (S⁻¹U)(Y V)' is evaluated only where a later constraint has
/// an entry: eight narrow ones at a time across SIMD lanes, and a wide one alone, by a dense product if that is
/// cheaper. This extends the three formulas of Fujisawa, Kojima and Nakata, "Exploiting sparsity in primal-dual
/// interior-point methods for semidefinite programming".
class SchurBlock {
public:
    static constexpr Index lanes = 8;
    static constexpr Index widest_narrow = 12;

    struct Constraint {
        Index local;         ///< its place in `variables`
        Index first_column;  ///< of U and V
        Index width;
        Index positions;  ///< how many of `positions` it and the later constraints use
    };

    /// `entries` come by columns, and their rows count through the packed block.
    SchurBlock(Index block_order, const std::vector<Triplet>& entries);

    /// Takes both triangles of each matrix, and writes a packed lower triangle over `variables`.
    void form(const DenseMatrix& s_inverse, const DenseMatrix& y, Span element) const;

    /// Predicted seconds.
    double cost() const;

    bool prefers_dense_product(const Constraint& constraint) const { return 30 * constraint.positions > order * order; }

    Index order;
    Indices variables;
    std::vector<Constraint> constraints;  ///< by falling number of entries
    std::vector<Position> positions;      ///< those of the last constraint first
    SparseMatrix coefficients;            ///< of G + G' at each position, a column per constraint; rows in any order
    SparseMatrix u;
    SparseMatrix v;
};

/// C = D S(:, first : first + count), for a dense D. It goes through BLAS if those columns are fairly full.
void multiply_sparse(DenseMatrix& c, const DenseMatrix& dense, const SparseMatrix& sparse, Index first, Index count);

}  // namespace chorda
