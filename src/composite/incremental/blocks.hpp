#pragma once

#include <algorithm>

#include "composite/incremental/problem.hpp"
#include "composite/incremental/ring.hpp"

namespace chorda::composite {

/// A block of this many nonzeros hides the cost of its support and its calls.
inline constexpr Index usual_block = 1024;

/// The nonzeros and rows of a block: as asked, unless its part of P would cost more.
constexpr Index block_work(Index nonzeros_each, Index quadratic_nonzeros, Index size) {
    return nonzeros_each > 1 ? std::max(nonzeros_each, quadratic_nonzeros - size) : 1;
}

/// The first rows of about `wanted` blocks of equal work, and of one at least. No cone is split. Both lists end with
/// the end of the last row.
Indices even_block_starts(const Indices& entries_before_row, const Indices& cone_starts, Index wanted);

/// A problem cut into blocks, with the operations of one step. Each costs the nonzeros of its block, as long as the
/// domain is a box and the block owns no term, constraint or map: a coordinate's part of c, P and the l1 norm is shared
/// among the blocks that touch it.
///
/// Scaling multiplies the rows, and gives each coordinate its own step; x keeps its units. Each block then has norm
/// one.
///
/// A rank has its own blocks, counted from 0. Weights, scales and norms are those of all ranks' blocks together.
class Blocks {
public:
    /// With `nonzeros_each` at 1, each row or cone is a block. The problem's own `block_starts` go first.
    Blocks(const IncrementalProblem& source, bool scaled, Index nonzeros_each, Communicator& ranks);

    Index count() const { return length(start_) - 1; }
    Index first_row(Index block) const { return start_[block]; }
    Index size(Index block) const { return start_[block + 1] - start_[block]; }
    Span part(Vector& values, Index block) const { return Span(values).subspan(start_[block], size(block)); }

    /// The largest spectral norm of a block; one when all are zero.
    double largest_norm() const { return largest_norm_; }

    /// A bound on the curvature of a block's objective, in the metric. Terms that are not smooth add nothing.
    double curvature() const;

    /// The norm of a gradient, and the typical size of a coordinate, in the metric.
    double gradient_norm(ConstSpan gradient) const;
    double coordinate_size() const;

    double residual(Index row, const Vector& x) const {
        double sum = -b[row];
        for (Index k = rows.start[row]; k < rows.start[row + 1]; ++k) sum += rows.value[k] * x[columns_[k]];
        return sum;
    }

    void add_row(Index row, double factor, Vector& sum) const {
        if (factor == 0) return;
        for (Index k = rows.start[row]; k < rows.start[row + 1]; ++k) sum[columns_[k]] += factor * rows.value[k];
    }

    /// out = factor (A_i x - b_i)
    void residuals(Index block, const Vector& x, double factor, Span out) const;

    void project_on_dual(Index block, Span y);

    /// gradient += factor A_i'y
    void add_adjoint(Index block, ConstSpan y, double factor, Vector& gradient) const;

    void add_objective(Index block, const Vector& x, double factor, Vector& gradient) const;

    /// x = projection of (x - step metric gradient) on the domain. Clears the gradient, which must be the block's.
    void descend(Index block, double step, Vector& gradient, Vector& x) const;

    const IncrementalProblem& problem;
    Totals totals;
    Ring ring;
    double nonzeros;    ///< of all ranks
    SparseMatrix rows;  ///< scaled, and a column each
    Vector b;           ///< scaled
    Vector row_factor;
    Vector metric;
    Index linear_count;  ///< of the rows before the cones'

private:
    void partition(Index nonzeros_each, Communicator& ranks);
    void find_supports();
    void equilibrate();
    void normalize_rows();
    void multiply_rows(Index first, Index last, double factor);
    double block_norm(Index block, Vector& work) const;

    std::span<const Index> support(Index block) const {
        return std::span(support_).subspan(support_start_[block], support_start_[block + 1] - support_start_[block]);
    }

    std::vector<std::int32_t> columns_;  // narrow, since a pass over many rows is bound by memory
    SparseMatrix quadratic_;
    Vector cost_;
    Vector lower_;
    Vector upper_;
    bool is_box_;
    Indices cone_start_;
    Indices start_;
    Indices support_start_;
    Indices support_;       // the columns that a block touches
    Vector column_weight_;  // one over the number of blocks that touch a column
    double largest_norm_ = 1;
    Vector work_;
};

}  // namespace chorda::composite
