#pragma once

#include "base/aligned_vector.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// A matrix stored by rows, whose width is a multiple of every SIMD width. Its kernels have no call overhead to speak
/// of, which is what BLAS lacks at the sizes of cliques.
struct Panel {
    static constexpr Index width_step = 8;

    Index rows = 0;
    Index width = 0;
    AlignedVector<double> values;

    /// Allocates only to grow. The entries are left as they fall.
    void reshape(Index row_count, Index padded_width) {
        rows = row_count;
        width = padded_width;
        at_least(values, rows * width);
    }
    double* row(Index i) { return values.data() + i * width; }
    const double* row(Index i) const { return values.data() + i * width; }
    double& operator()(Index i, Index j) { return values[i * width + j]; }
    double operator()(Index i, Index j) const { return values[i * width + j]; }
};

/// C = op(A) B
void multiply(Panel& c, const Panel& a, Form a_form, const Panel& b);

/// C = factor W X - X diag(shifts), for a symmetric W in packed form, of order at least 8. `shifts` may be null.
void multiply_packed(Panel& c, ConstSpan packed, double factor, const Panel& x, const double* shifts);

/// packed = keep * packed + (the packed form of F X'), using the first `rank` columns. F X' must be symmetric.
void packed_outer_product(Span packed, double keep, const Panel& f, const Panel& x, Index rank, Panel& work);

/// The squared distance between each column of A and that of B.
void column_distances(const Panel& a, const Panel& b, double* squares);

/// L⁻¹ for the Cholesky factor L of a Gram matrix, which is destroyed. False when a column keeps less than the fraction
/// `least_fraction` of its squared length once the earlier ones are taken out.
bool inverse_cholesky(Panel& gram, Panel& inverse, double least_fraction);

/// Jacobi rotations that split a symmetric H into a positive and a negative definite part, up to entries of size
/// `negligible`. They leave each part only roughly diagonal. The rows of `basis` are rotated along.
void separate_signs(Panel& h, Panel& basis, double negligible);

}  // namespace chorda
