#pragma once

#include "problem/point.hpp"

namespace chorda {

/// Whether the block's y is whole, factored, or on a chordal pattern.
bool has_completion(const Point& point, Index cone);

/// The whole dual matrix of a PSD block, both triangles: a PSD completion where the block is sparse.
/// Refuses one that cannot fit in memory.
DenseMatrix dual_matrix(const Point& point, Index cone);

/// R' for a factor with R R' equal to a completion of the block's dual matrix. It has a column per vertex, and no more
/// rows than the largest clique has vertices.
DenseMatrix dual_factor(const Point& point, Index cone);

/// The same point with every PSD block up to `largest_order` stored whole: y completed, s padded with zeros.
Point complete_blocks(const Point& point, Index largest_order = std::numeric_limits<Index>::max());

/// The packed entries of R R' on a block's pattern, given R'.
void entries_from_factor(const Cone& block, const DenseMatrix& factor, Span values);

/// The point in another layout of the same cones. Positions of y that it lacks come from a completion where there is
/// one, and are zero otherwise. A sparse block that has no clique tree there gets a factor.
Point restate(const Point& point, const LayoutPtr& layout);

}  // namespace chorda
