#pragma once

#include <array>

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

/// The six errors of Mittelmann, "An independent benchmarking of SDP and SOCP solvers", for a point as it stands:
/// y's equality residual and cone violation, the slack's residual and cone violation, the gap, and complementarity.
std::array<double, 6> dimacs_errors(const Problem& problem, const Point& point);

}  // namespace chorda
