#pragma once

#include "problem/point.hpp"

namespace chorda {

/// Whether the block's y is whole, factored, or on a chordal pattern.
bool has_completion(const Point& point, Index cone);

/// The whole dual matrix of a block, both triangles: a PSD completion where the block is sparse. T is the type of its
/// entries. Refuses one that cannot fit in memory.
template <typename T = double>
Dense<T> dual_matrix(const Point& point, Index cone);

/// The same as a whole block's rows.
void pack_dual_matrix(const Point& point, Index cone, Span packed);

/// R' for a factor with R R' equal to a completion of the block's dual matrix. Its rank is at most the largest clique's
/// order. It has a column per vertex, which for a Hermitian block holds the real and imaginary parts of that row of R
/// in turn.
DenseMatrix dual_factor(const Point& point, Index cone);

/// The same point with every block up to `largest_order` stored whole: y completed, s padded with zeros.
Point complete_blocks(const Point& point, Index largest_order = std::numeric_limits<Index>::max());

/// An entry of R R', given such a factor.
Complex factor_entry(const Cone& block, const DenseMatrix& factor, Position position);

/// The packed entries of R R' on a block's pattern.
void entries_from_factor(const Cone& block, const DenseMatrix& factor, Span values);

/// The point in another layout of the same cones. Positions of y that it lacks come from a completion where there is
/// one, and are zero otherwise. A sparse block that has no clique tree there gets a factor. It takes a part.
Point restate(const Point& point, const LayoutPtr& layout);

}  // namespace chorda
