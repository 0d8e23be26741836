#pragma once

#include "base/random.hpp"
#include "linalg/singular_values.hpp"

namespace chorda::composite::primal_dual {

/// A matrix that is built by steps towards matrices of rank one, and never stored. It keeps either the factors of the
/// steps, or the sketch of Ding and Udell's Algorithm 6, whose size does not grow.
class RankOneSum {
public:
    /// A rank of zero means no limit.
    RankOneSum(Index rows, Index columns, Index rank, bool sketched, Index seed);

    /// X = (1 - step_length) X + step_length weight left right'
    void move(double step_length, double weight, ConstSpan left, ConstSpan right);

    /// The best approximation within the rank. A sketch gives it exactly when X has no higher rank (Theorem 5).
    SingularFactors factors() const;

    /// For one that is not a sketch.
    void assign(SingularFactors factors);

    /// Without the limit on the rank.
    SingularFactors decompose() const;

private:
    Index rank_;
    bool sketched_;
    DenseMatrix left_, right_;            // X = left right'; or, in a sketch, XΨ and X'Φ'
    DenseMatrix right_test_, left_test_;  // Ψ and Φ'
};

}  // namespace chorda::composite::primal_dual
