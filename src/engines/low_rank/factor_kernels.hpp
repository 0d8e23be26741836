#pragma once

#include "cones/cone.hpp"
#include "linalg/panel.hpp"
#include "linalg/shared_vectors.hpp"
#include "linalg/sparse_matrix.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace chorda {

inline Span entries_of(Panel& panel) { return {panel.row(0), panel.row(panel.rows)}; }
inline ConstSpan entries_of(const Panel& panel) { return {panel.row(0), panel.row(panel.rows)}; }

/// The eigenvalues of R'R, ascending, and their eigenvectors.
inline Vector principal_axes(const Panel& factor, DenseMatrix& axes, const Halo& rows = Halo::none()) {
    Panel products;
    multiply(products, factor, Form::transposed, factor);
    axes.reshape(factor.width, factor.width);
    copy(entries_of(products), axes.values);
    for (const Index i : rows.ghosts()) {
        for (Index j = 0; j < factor.width; ++j)
            add_scaled(axes.column(j), -factor(i, j), {factor.row(i), factor.row(i + 1)});
    }
    sum_over(rows.ranks(), axes.values);
    SymmetricEigen eigen;
    const ConstSpan sizes = eigen.decompose(axes);
    return {sizes.begin(), sizes.end()};
}

// Threaded SIMD passes over the rows of a factor.

/// out = S R + out if `accumulate`, for a symmetric S with both triangles. Writes each row's product with R's.
void multiply_factor(const SparseMatrix& s, const Panel& factor, bool accumulate, Panel& out, Span row_products);

/// For rows of norm one: the same products, without S R. Returns the squared norm of its part across the rows.
/// Rows that are marked in `skipped`, if it is not empty, are left out.
double measure_unit_rows(const SparseMatrix& s, const Panel& factor, std::span<const char> skipped, Span row_products);

/// One sweep over these rows, as Sweeps::run. They come in runs with no edge inside, and the first of each run is given
/// by its complement, ~i.
void relax_rows(const SparseMatrix& s, std::span<const Vertex> rows, double overshoot, Panel& factor);

/// out_i = weight_i (image_i - shift_i factor_i). Returns the squared norm without the weights.
double weighted_difference(const Panel& image, const Panel& factor, ConstSpan shifts, ConstSpan weights, float* out);

/// out_i = factor_i + step weight_i direction_i. Writes the squared norm of each row of the result.
void move_factor(const Panel& factor, double step, ConstSpan weights, const float* direction, Panel& out, Span squares);

void scale_rows(Panel& factor, ConstSpan scales);

/// The entries of  L R' + R L'  at the positions, halved.
void entries_of_product(std::span<const Position> positions, const Panel& left, const Panel& right, Span entries);

/// out += W R, for the symmetric W with half of each weight at its position, and half across the diagonal.
void add_product_by_entries(std::span<const Position> positions, ConstSpan weights, const Panel& factor, Panel& out);

/// Solves L L' X = B in place, for an L whose columns have their diagonal entries first.
void solve_rows(const SparseColumns<double>& lower, Panel& rows);

}  // namespace chorda
