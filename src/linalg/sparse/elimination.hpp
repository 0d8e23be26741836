#pragma once

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// The symbolic work for factoring a symmetric matrix, which CHOLMOD does: AMD's order, or METIS's where that is
/// better.
struct Elimination {
    /// Of one triangle. A given order of the unknowns is kept, up to a postorder.
    explicit Elimination(const SparseMatrix& triangle, Indices given_order = {});

    Indices order;  ///< the unknowns as they are eliminated, in a postorder of the tree
    Indices place;  ///< of each unknown in that order
    double nonzeros = 0;
    double flops = 0;

    // The supernodes, unless the factor is too sparse for them to pay. The rows of each ascend, from its own columns.
    Indices first_column;  ///< per supernode, and one past the last
    Indices first_row;     ///< the same, into `rows`
    Indices rows;

    bool is_supernodal() const { return !first_column.empty(); }
};

}  // namespace chorda
