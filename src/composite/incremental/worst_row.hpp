#pragma once

#include <cmath>

#include "composite/incremental/blocks.hpp"

namespace chorda::composite {

/// Follows the most violated linear row as x moves. The residuals sit under a tournament tree, so a move of a few
/// coordinates costs their columns' nonzeros times the tree's height.
class WorstRow {
public:
    WorstRow(const Blocks& blocks, const Vector& x);

    void move_to(const Vector& x);

    /// -1 when there are no rows.
    Index row() const { return rows_ > 0 ? winner_[1] : -1; }
    double residual(Index row) const { return residuals_[row]; }
    double violation(Index row) const {
        return row < blocks_.problem.equalities ? std::abs(residuals_[row]) : residuals_[row];
    }

private:
    void recompute();
    void play(Index node);

    const Blocks& blocks_;
    Index rows_;
    SparseMatrix columns_;
    Vector x_;
    Vector residuals_;
    Indices winner_;  // node k has the children 2k and 2k + 1; the rows are the last nodes
    Index updates_ = 0;
};

}  // namespace chorda::composite
