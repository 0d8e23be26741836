#pragma once

#include "verify/natural_units.hpp"
#include "verify/residuals.hpp"

namespace chorda {

/// What a point looks like in natural units.
struct OwnScale {
    /// Of the tests that no row or column can pass by hiding behind the size of another.
    Failure failure;

    /// The size of x, and of y, over that of the data that they answer to.
    double primal_growth = 1;
    double dual_growth = 1;

    /// The size of the objective, on the same scale.
    double objective_growth = 1;
};

/// For a point of the given problem that lies in its cones, and that `residuals` has measured last.
OwnScale judge_on_own_scale(const NaturalProblem& natural, const Point& given, const Residuals& residuals);

}  // namespace chorda
