#pragma once

#include "problem/point.hpp"

namespace chorda {

// A factor is R', for a matrix R R', as in problem/dual_matrix.hpp.

/// Of a block of y or of s, with orthogonal rows, the longest first. It leaves out the eigenvalues below `threshold`
/// times the largest.
DenseMatrix low_rank_factor(const Point& point, Index cone, bool of_slack, double threshold);

/// An eigenvalue that should be zero can be about as large as this, at a point of that error.
double rank_threshold(double error);

}  // namespace chorda
