#pragma once

#include "base/random.hpp"
#include "engines/low_rank/lagrangian.hpp"
#include "problem/point.hpp"

namespace chorda {

// Between the stacked factor and a point of the problem.

/// The point with y = R R' and the slack raised by `shift`: through x on the spheres, and in s alone elsewhere.
void recover_point(const Problem& problem, const StackedProblem& stacked, const StackedPoint& found, double shift,
                   Point& point);

/// The largest shift that keeps the gap and the primal residual within the tolerance, at this <B, Y> and trace of Y.
double affordable_shift(const Problem& problem, const StackedProblem& stacked, double objective, double trace,
                        double tolerance);

/// The dual residual and the gap that the violations cause, on the verifier's scale.
double violation_error(const Problem& problem, const StackedProblem& stacked, const Lagrangian& lagrangian,
                       double shift);

/// The factor of a point's y. Rows that it leaves at zero, or cannot give, are random.
Panel stack_factor(const Problem& problem, const StackedProblem& stacked, const Point* point, Index least_width,
                   Random& random);

Vector stack_multipliers(const StackedProblem& stacked, const Point& point);

}  // namespace chorda
