#include "linalg/dense_matrix.hpp"

#include <cmath>

#include "linalg/lapack.hpp"

namespace chorda {
namespace {

// Up to this order plain loops beat the cost of a call into BLAS, which takes a lock to get its buffer.
constexpr Index tiny_order = 12;

constexpr int cholesky_panel = 256;

// Keeps strided accesses within the first-level cache.
constexpr Index tile = 16;

CBLAS_TRANSPOSE flag(Form form) { return form == Form::plain ? CblasNoTrans : CblasTrans; }

bool tiny_cholesky(DenseMatrix& matrix) {
    for (Index j = 0; j < matrix.rows; ++j) {
        if (!(matrix(j, j) > 0)) return false;
        const double pivot = std::sqrt(matrix(j, j));
        for (Index i = j; i < matrix.rows; ++i) matrix(i, j) /= pivot;
        for (Index k = j + 1; k < matrix.rows; ++k) {
            for (Index i = k; i < matrix.rows; ++i) matrix(i, k) -= matrix(i, j) * matrix(k, j);
        }
    }
    return true;
}

}  // namespace

void multiply(DenseMatrix& c, const DenseMatrix& a, Form a_form, const DenseMatrix& b, Form b_form, double alpha,
              double beta) {
    const bool a_plain = a_form == Form::plain;
    if (beta == 0) c.reshape(a_plain ? a.rows : a.columns, b_form == Form::plain ? b.columns : b.rows);
    const SerialIfSmall serial(c.rows * c.columns * (a_plain ? a.columns : a.rows));
    cblas_dgemm(CblasColMajor, flag(a_form), flag(b_form), blas_int(c.rows), blas_int(c.columns),
                blas_int(a_plain ? a.columns : a.rows), alpha, a.data(), leading(a.rows), b.data(), leading(b.rows),
                beta, c.data(), leading(c.rows));
}

void outer_product(DenseMatrix& c, const DenseMatrix& a, Form form) {
    const Index order = form == Form::plain ? a.rows : a.columns;
    const Index inner = form == Form::plain ? a.columns : a.rows;
    c.reshape(order, order);
    const SerialIfSmall serial(order * order * inner / 2);
    cblas_dsyrk(CblasColMajor, CblasLower, flag(form), blas_int(order), blas_int(inner), 1.0, a.data(), leading(a.rows),
                0.0, c.data(), leading(order));
}

bool cholesky(DenseMatrix& matrix) {
    if (matrix.rows <= tiny_order) return tiny_cholesky(matrix);
    const int stride = blas_int(matrix.rows);
    // A large matrix goes by panels, between which a time limit is looked at.
    for (int first = 0, width = 0; first < stride; first += width) {
        width = stride - first > 4 * cholesky_panel ? cholesky_panel : stride - first;
        const int rest = stride - first - width;
        double* corner = &matrix(first, first);
        int info = 0;
        const SerialIfSmall serial(Index{width} * (width + rest) * (width + rest) / 6);
        LAPACK_dpotrf("L", &width, corner, &stride, &info);
        if (!succeeded(info, "dpotrf")) return false;
        if (rest == 0) break;
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, rest, width, 1, corner, stride,
                    corner + width, stride);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, rest, width, -1, corner + width, stride, 1,
                    &matrix(first + width, first + width), stride);
    }
    // OpenBLAS lets NaN through, and a NaN anywhere reaches the last pivot.
    return std::isfinite(matrix.values.back());
}

void cholesky_solve(const DenseMatrix& factor, Span rhs) {
    triangular_solve(factor, Form::plain, rhs);
    triangular_solve(factor, Form::transposed, rhs);
}

void cholesky_invert(DenseMatrix& factor) {
    const int order = blas_int(factor.rows);
    const int stride = leading(order);
    int info = 0;
    const SerialIfSmall serial(factor.rows * factor.rows * factor.rows / 6);
    LAPACK_dpotri("L", &order, factor.data(), &stride, &info);
    if (!succeeded(info, "dpotri")) std::ranges::fill(factor.values, not_a_number);
    mirror_lower(factor);
}

void triangular_solve(const DenseMatrix& lower, Form form, DenseMatrix& b) {
    const SerialIfSmall serial(b.rows * b.rows * b.columns / 2);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, flag(form), CblasNonUnit, blas_int(b.rows), blas_int(b.columns),
                1.0, lower.data(), leading(lower.rows), b.data(), leading(b.rows));
}

void triangular_solve(const DenseMatrix& lower, Form form, Span b) {
    cblas_dtrsv(CblasColMajor, CblasLower, flag(form), CblasNonUnit, blas_int(lower.rows), lower.data(),
                leading(lower.rows), b.data(), 1);
}

void symmetric_product(const DenseMatrix& lower, ConstSpan x, Span y) {
    const SerialIfSmall serial(10 * lower.rows * lower.rows);
    cblas_dsymv(CblasColMajor, CblasLower, blas_int(lower.rows), 1.0, lower.data(), leading(lower.rows), x.data(), 1,
                0.0, y.data(), 1);
}

void nearest_orthonormal(DenseMatrix& matrix) {
    if (matrix.columns == 0) return;
    const int rows = blas_int(matrix.rows);
    const int columns = blas_int(matrix.columns);
    DenseMatrix left(rows, columns);
    DenseMatrix right(columns, columns);
    Vector singular_values(columns);
    const int work_size = 70 * (rows + columns);
    Vector work(work_size);
    int info = 0;
    const SerialIfSmall serial(matrix.rows * matrix.columns * matrix.columns / 10);
    LAPACK_dgesvd("S", "S", &rows, &columns, matrix.data(), &rows, singular_values.data(), left.data(), &rows,
                  right.data(), &columns, work.data(), &work_size, &info);
    if (!succeeded(info, "dgesvd")) std::ranges::fill(left.values, not_a_number);
    multiply(matrix, left, Form::plain, right, Form::plain);
}

void transpose(const DenseMatrix& matrix, DenseMatrix& result) {
    result.reshape(matrix.columns, matrix.rows);
    for (Index first = 0; first < matrix.columns; first += tile) {
        for (Index i = 0; i < matrix.rows; ++i) {
            for (Index j = first; j < std::min(first + tile, matrix.columns); ++j) result(j, i) = matrix(i, j);
        }
    }
}

void mirror_lower(DenseMatrix& matrix) {
    for (Index first = 0; first < matrix.rows; first += tile) {
        for (Index i = first + 1; i < matrix.rows; ++i) {
            for (Index j = first; j < std::min(first + tile, i); ++j) matrix(j, i) = matrix(i, j);
        }
    }
}

void add_to_diagonal(DenseMatrix& matrix, double shift) {
    for (Index j = 0; j < matrix.rows; ++j) matrix(j, j) += shift;
}

void unpack_lower(ConstSpan packed, Index order, DenseMatrix& matrix) {
    matrix.reshape(order, order);
    const double* entry = packed.data();
    for (Index j = 0; j < order; ++j) {
        matrix(j, j) = *entry++;
        for (Index i = j + 1; i < order; ++i) matrix(i, j) = *entry++ * (1 / sqrt2);
    }
}

void unpack(ConstSpan packed, Index order, DenseMatrix& matrix) {
    unpack_lower(packed, order, matrix);
    mirror_lower(matrix);
}

void pack(const DenseMatrix& lower, Span packed) {
    double* entry = packed.data();
    for (Index j = 0; j < lower.rows; ++j) {
        *entry++ = lower(j, j);
        for (Index i = j + 1; i < lower.rows; ++i) *entry++ = lower(i, j) * sqrt2;
    }
}

}  // namespace chorda
