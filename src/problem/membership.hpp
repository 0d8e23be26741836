#pragma once

#include "linalg/sparse_matrix.hpp"
#include "problem/point.hpp"

namespace chorda {

// Each moves a vector into its cone, by exact factorizations and eigenvalues, and leaves one that is inside as it is.
// A whole cone is projected on. A sparse PSD block has its diagonal raised, which keeps its pattern. They take a part.

void move_slack_into_cones(Point& point);

/// A sparse block of y counts as inside when it has a PSD completion. Its pattern must be chordal, unless the block has
/// a factor, from which its entries are then recomputed.
void move_dual_into_cones(Point& point);

/// Gives the decomposed blocks of y a factor that nearly matches their cliques. Where y has low rank, moving it into
/// its cones then changes it far less than raising the diagonal would. Returns whether there was such a block.
bool factor_dual_blocks(Point& point);

/// The worst violation of a cone: -λ_min for a PSD block, the largest entry of the distance for another cone.
double slack_violation(Point point);
double dual_violation(Point point);

/// The lower triangle of a block as a matrix, from its packed values. A Hermitian one gives its real form.
SparseMatrix lower_triangle(const Cone& block, ConstSpan values);

}  // namespace chorda
