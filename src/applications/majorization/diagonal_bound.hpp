#pragma once

#include "composite/majorization/term.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda::majorization {

/// Example 9: a d with diag(d) - P positive semidefinite, for a symmetric P stored whole. Entries may be negative.
/// After an early end it is still a bound, but a loose one.
Vector diagonal_bound(const SparseMatrix& p, Diagonal kind, const MustEnd& must_end);

}  // namespace chorda::majorization
