#pragma once

#include <optional>

#include "chordal/split_block.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace chorda {

/// How the ranks share the rows of a symmetric matrix that is made of dissected blocks. It is empty for a whole one.
struct SharedRows {
    struct Row {
        Home home;
        Index number;  ///< the same on every rank
        Index place;   ///< in this rank's matrix

        auto order() const { return std::pair(home.stage, number); }
    };

    explicit SharedRows(Communicator& ranks = one_rank()) : halo(ranks) {}

    /// The block's vertex v is the row first + stride v here. Every rank adds the same blocks in the same order.
    void add(const SplitBlock& split, Index first, Index stride = 1);

    Halo halo;
    std::vector<Row> interface;  ///< in the order of elimination
    Index blocks = 0;
};

/// Tests by a Cholesky factorization whether a sparse matrix is definite. On several ranks the matrix is the sum of
/// theirs, and the factorization is multifrontal: each rank eliminates its leaf, and the Schur complements climb the
/// tree of ranks, where each node eliminates its own vertices. No factor leaves its rank.
class SplitCholesky {
public:
    /// Does the symbolic work, on one triangle with its whole diagonal. Every rank makes each call.
    SplitCholesky(const SparseMatrix& triangle, const SharedRows& shared);

    /// Whether matrix + shift I is definite, for values in that pattern. It must fit.
    bool factor(const SparseMatrix& triangle, double shift);

    /// Whether every rank has the memory, at so many bytes for each entry of the factor.
    bool fits(double bytes_per_entry) const;

    /// Of the slowest rank.
    double nonzeros() const { return nonzeros_; }
    double flops() const { return flops_; }
    double seconds() const { return seconds_; }

private:
    Vector eliminate_leaf(const SparseMatrix& triangle, double shift, bool& is_definite);
    Vector eliminate_node(const std::array<Vector, 2>& children, double shift, bool& is_definite) const;

    Communicator* ranks_;
    std::optional<SparseCholesky> leaf_;  // empty for a matrix of order 0, or one that has no room
    Indices interface_;                   // its rows here, in the order of elimination
    std::vector<std::int32_t> slot_;      // per row: its place among those, or -1
    double nonzeros_ = 0;
    double flops_ = 0;
    double seconds_ = 0;

    // This rank's node.
    Index front_size_ = 0;
    Index own_size_ = 0;
    std::array<Indices, 2> child_places_;  // in the front
};

}  // namespace chorda
