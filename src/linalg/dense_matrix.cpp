#include "linalg/dense_matrix.hpp"

#include "linalg/lapack.hpp"

namespace chorda {

template <typename T>
void nearest_orthonormal(Dense<T>& matrix) {
    if (matrix.columns == 0) return;
    const int rows = blas_int(matrix.rows);
    const int columns = blas_int(matrix.columns);
    Dense<T> left(rows, columns);
    Dense<T> right(columns, columns);
    Vector singular_values(columns);
    const int work_size = 70 * (rows + columns);
    std::vector<T> work(work_size);
    int info = 0;
    const SerialIfSmall serial(matrix.rows * matrix.columns * matrix.columns / 10);
    if constexpr (is_complex<T>) {
        const auto of = [](Complex* values) { return reinterpret_cast<lapack_complex_double*>(values); };
        // Along a row, zgemv in OpenBLAS 0.3.21 loads one entry more than it uses, a whole column further on.
        for (auto* values : {&matrix.values, &left.values, &right.values, &work})
            values->reserve(values->size() + rows + columns);
        Vector real_work(5 * matrix.columns);
        LAPACK_zgesvd("S", "S", &rows, &columns, of(matrix.data()), &rows, singular_values.data(), of(left.data()),
                      &rows, of(right.data()), &columns, of(work.data()), &work_size, real_work.data(), &info);
    } else {
        LAPACK_dgesvd("S", "S", &rows, &columns, matrix.data(), &rows, singular_values.data(), left.data(), &rows,
                      right.data(), &columns, work.data(), &work_size, &info);
    }
    if (!succeeded(info, "gesvd")) std::ranges::fill(left.values, not_a_number);
    multiply(matrix, left, Form::plain, right, Form::plain);
}

template void nearest_orthonormal(Dense<double>&);
template void nearest_orthonormal(Dense<Complex>&);

}  // namespace chorda
