#pragma once

#include "linalg/sparse_matrix.hpp"
#include "network/halo.hpp"

namespace chorda {

/// Steps toward the shortest v that brings B'v nearest to a target, by conjugate gradients on the normal equations
/// (Hestenes and Stiefel's CGLS), with the columns of B scaled to one. The norm of v grows with each step, so a few
/// steps give a lower bound on it. They end early once what is left of the target has fallen by `reduction`.
/// With halos, the target and v are consistent.
Vector least_norm_solution(const SparseMatrix& b, Vector target, Index most_steps, double reduction,
                           const Halo& rows = Halo::none(), const Halo& columns = Halo::none());

}  // namespace chorda
