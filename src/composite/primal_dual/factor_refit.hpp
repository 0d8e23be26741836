#pragma once

#include <chorda/primal_dual.hpp>

#include "linalg/singular_values.hpp"

namespace chorda::composite::primal_dual {

/// Lowers a completion's loss over the matrices of the same rank, from the given one. A Frank-Wolfe step then has only
/// to find a direction that is missing, so the rank stays about that of the answer (Laue, "A hybrid algorithm for
/// convex semidefinite optimization"). It stops once the gap within that rank is about `gap`. The result's columns are
/// not orthogonal, and its values are ones.
SingularFactors refit_factors(const CompletionProblem& problem, const SingularFactors& start, double gap);

}  // namespace chorda::composite::primal_dual
