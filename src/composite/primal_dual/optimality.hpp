#pragma once

#include "composite/primal_dual/saddle.hpp"

namespace chorda::composite::primal_dual {

/// The verifier of a split problem, in the user's own units. A pair is optimal when x is a fixed point of a proximal
/// gradient step and y of a dual one. Each step is as long as the sizes of its vectors suggest, so that the errors are
/// relative; for an equation Lx = b the second is |Lx - b| / (1 + |Lx|).
class Optimality {
public:
    /// g, h and the operator must be given.
    explicit Optimality(const SplitProblem& problem);

    /// Fills in the objective, the violation and the error of the point's x and y.
    void measure(Result& point);

    /// Of the last point: the error in x alone, and Lx.
    double stationarity() const { return stationarity_; }
    const Vector& image() const { return image_; }

    /// How far a unit step moves x and y from the origin. That shows the scale of the data.
    double primal_push() const { return primal_push_; }
    double dual_push() const { return dual_push_; }

private:
    const SplitProblem& problem_;
    Function h_conjugate_;
    double primal_push_;
    double dual_push_;
    double unit_ = 1;  // stands for the 1 in a denominator, which on tiny data would hide everything
    double stationarity_ = infinity;
    Vector image_;
};

/// Throws an Error for a parameter that is negative or not finite, or a start of the wrong size.
void validate(const Tuning& tuning, Index primal_size, Index dual_size);

}  // namespace chorda::composite::primal_dual
