#pragma once

#include "problem/solution.hpp"

namespace chorda {

/// What the verifier found. `point` is what it judged: the candidate, moved into its cones.
struct Verdict {
    bool holds = false;
    double error = infinity;  ///< for optimality, the least tolerance at which it would hold
    Point point;
    Measures measures;
};

/// Decides a claim (optimal, primal_infeasible or dual_infeasible) on the problem's own data, by the tests of
/// docs/problem.md. It trusts nothing that an engine computed. The candidate's layout must hold the problem's nonzeros.
Verdict verify(const Problem& problem, Point candidate, Status claim, double tolerance);

}  // namespace chorda
