#pragma once

#include "linalg/panel.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

// Threaded SIMD passes over the rows of a factor.

/// out = S R + out if `accumulate`, for a symmetric S with both triangles. Writes each row's product with R's.
void multiply_factor(const SparseMatrix& s, const Panel& factor, bool accumulate, Panel& out, Span row_products);

/// out_i = weight_i (image_i - shift_i factor_i). Returns the squared norm without the weights.
double weighted_difference(const Panel& image, const Panel& factor, ConstSpan shifts, ConstSpan weights, float* out);

/// out_i = factor_i + step weight_i direction_i. Writes the squared norm of each row of the result.
void move_factor(const Panel& factor, double step, ConstSpan weights, const float* direction, Panel& out, Span squares);

void scale_rows(Panel& factor, ConstSpan scales);

}  // namespace chorda
