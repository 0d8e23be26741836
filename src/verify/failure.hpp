#pragma once

#include <cmath>

#include "base/types.hpp"

namespace chorda {

/// The tests of optimality, as docs/problem.md and docs/internals/verifier.md list them.
enum class Test {
    primal_residual,
    dual_residual,
    gap,
    row_shift,
    column_shift,
    own_rows,
    own_columns,
    primal_distance,
    dual_distance,
    rounded_sides,
};

/// The test that a point does worst on, and the least tolerance at which it passes.
struct Failure {
    Test test = Test::gap;
    double error = 0;

    void note(Test which, double its_error) {
        if (std::isnan(its_error)) its_error = infinity;
        if (its_error > error) *this = {which, its_error};
    }
    void note(const Failure& other) { note(other.test, other.error); }
};

}  // namespace chorda
