#pragma once

#include "applications/lyapunov/domain.hpp"

namespace chorda::lyapunov {

/// The part of a triangle between its centroid and one side. Both lists are by input.
struct Sector {
    std::vector<State> velocities;  ///< at the side's midpoint
    Vector rates;                   ///< bounds above dV/dt, in the sector and across its side
};

struct CheckedFunction {
    Verdict verdict;
    std::vector<State> gradients;                ///< by triangle
    std::vector<std::array<Sector, 3>> sectors;  ///< by triangle and side
};

/// The only verifier of a function. It works from the values, the dynamics and the mesh alone.
CheckedFunction check(const Problem& problem, const Domain& domain, const Vector& values);

/// The input at a state in the sector of a triangle's side. It is one that the check passed there. The nearest
/// midpoint, which Theorem 2 takes, may belong to another side than the one that x is about to cross.
Index choose_input(const Domain& domain, const CheckedFunction& checked, const State& x, Index triangle, Index side);

}  // namespace chorda::lyapunov
