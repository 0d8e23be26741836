#include "linalg/dense_matrix.hpp"

#include "linalg/lapack.hpp"

namespace chorda {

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

void pack(const DenseMatrix& lower, Span packed) {
    double* entry = packed.data();
    for (Index j = 0; j < lower.rows; ++j) {
        *entry++ = lower(j, j);
        for (Index i = j + 1; i < lower.rows; ++i) *entry++ = lower(i, j) * sqrt2;
    }
}

}  // namespace chorda
