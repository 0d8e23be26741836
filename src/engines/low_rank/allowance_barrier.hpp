#pragma once

#include "engines/low_rank/stacked_problem.hpp"

namespace chorda {

/// The slack variables in the Newton finish. A logarithmic barrier on each of their bounds makes them smooth functions
/// of the multipliers.
class AllowanceBarrier {
public:
    explicit AllowanceBarrier(const std::vector<StackedProblem::Allowance>& all) : all_(all), states_(all.size()) {}

    /// Moves the multipliers up to `margin` away from the thresholds of the slack variables that are below their
    /// bounds.
    void move_inside(Span multipliers, ConstSpan amounts, double margin) const;

    /// The weight becomes such that they add about so much to the gap.
    void set_gap(double gap);

    /// Keeps a trial from going much of the way to any threshold.
    void clip(ConstSpan from, Span trial) const;

    /// Adds the amounts to the violations, and returns their share of the function.
    double evaluate(ConstSpan multipliers, Span violations);

    /// Adds the rates at which the amounts fall with the multipliers.
    void add_curvature(Span diagonal) const;

    /// The next step starts from the last evaluation.
    void take_as_start();

    /// After a step, with the evaluation at its end.
    void accept(ConstSpan from, ConstSpan direction, double step);

    Vector amounts() const;

private:
    struct State {
        double amount = 0;
        double near = 0;  // its distance from the nearer bound
        double rate = 0;

        // The same where the last step ended, with the distance that the steps have predicted. That one gives a better
        // rate, as in a primal-dual method.
        double last_near = 0;
        double last_rate = 0;
        double predicted = 0;
    };

    const std::vector<StackedProblem::Allowance>& all_;
    std::vector<State> states_;
    double weight_ = 0;
};

}  // namespace chorda
