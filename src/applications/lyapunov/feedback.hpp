#pragma once

#include "applications/lyapunov/check.hpp"

namespace chorda::lyapunov {

/// The input at a state in the sector of a triangle's side. It is one that the check passed there. The nearest
/// midpoint, which Theorem 2 takes, may belong to another side than the one that x is about to cross.
Index choose_input(const Domain& domain, const CheckedFunction& checked, const State& x, Index triangle, Index side);

}  // namespace chorda::lyapunov
