#pragma once

#include "base/types.hpp"

namespace chorda {

/// Stored by columns.
struct DenseMatrix {
    Index rows = 0;
    Index columns = 0;
    Vector values;

    DenseMatrix() = default;
    DenseMatrix(Index row_count, Index column_count)
        : rows(row_count), columns(column_count), values(row_count * column_count, 0.0) {}

    double& operator()(Index i, Index j) { return values[i + j * rows]; }
    double operator()(Index i, Index j) const { return values[i + j * rows]; }
    double* data() { return values.data(); }
    const double* data() const { return values.data(); }
    Span column(Index j) { return Span(values).subspan(j * rows, rows); }
    ConstSpan column(Index j) const { return ConstSpan(values).subspan(j * rows, rows); }

    /// Changes the shape, and allocates only to grow. The entries are left as they fall.
    void reshape(Index row_count, Index column_count) {
        rows = row_count;
        columns = column_count;
        values.resize(rows * columns);
    }
};

enum class Form { plain, transposed };

/// C = alpha op(A) op(B) + beta C. With beta = 0, C takes the shape that it needs.
void multiply(DenseMatrix& c, const DenseMatrix& a, Form a_form, const DenseMatrix& b, Form b_form, double alpha = 1,
              double beta = 0);

/// The lower triangle of C becomes op(A) op(A)'.
void outer_product(DenseMatrix& c, const DenseMatrix& a, Form form = Form::plain);

/// Overwrites the lower triangle with its Cholesky factor. False when the matrix is not positive definite.
bool cholesky(DenseMatrix& matrix);

/// Solves L L' x = rhs in place.
void cholesky_solve(const DenseMatrix& factor, Span rhs);

/// Turns a Cholesky factor into the whole inverse of the matrix that it came from.
void cholesky_invert(DenseMatrix& factor);

/// Overwrites B with op(L)⁻¹ B, for a lower triangular L.
void triangular_solve(const DenseMatrix& lower, Form form, DenseMatrix& b);
void triangular_solve(const DenseMatrix& lower, Form form, Span b);

/// y = S x, for a symmetric S given by its lower triangle.
void symmetric_product(const DenseMatrix& lower, ConstSpan x, Span y);

/// Replaces a matrix with no more columns than rows by the nearest one with orthonormal columns.
void nearest_orthonormal(DenseMatrix& matrix);

void transpose(const DenseMatrix& matrix, DenseMatrix& result);

/// Copies the lower triangle over the upper one.
void mirror_lower(DenseMatrix& matrix);

void add_to_diagonal(DenseMatrix& matrix, double shift);

/// Packed form: the lower triangle by columns, off-diagonals times √2. `unpack` fills both triangles.
void unpack(ConstSpan packed, Index order, DenseMatrix& matrix);
void unpack_lower(ConstSpan packed, Index order, DenseMatrix& matrix);
void pack(const DenseMatrix& lower, Span packed);

}  // namespace chorda
