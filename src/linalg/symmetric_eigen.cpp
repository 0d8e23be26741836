#include "linalg/symmetric_eigen.hpp"

#include <cmath>

#include "base/aligned_vector.hpp"
#include "base/error.hpp"
#include "linalg/lapack.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// dsyevd's documented minimum, plus room for its blocked reduction.
Index work_size(Index order, bool vectors) { return 1 + 70 * order + (vectors ? 2 * order * order : 0); }
Index integer_work_size(Index order) { return 3 + 5 * order; }

}  // namespace

void SymmetricEigen::reserve(Index order) {
    values_.reserve(order);
    work_.reserve(work_size(order, true));
    integer_work_.reserve(integer_work_size(order));
    factor_.values.reserve(order * order);
}

ConstSpan SymmetricEigen::run(const char* job, DenseMatrix& matrix) {
    const SerialIfSmall serial(matrix.rows * matrix.rows * matrix.rows / 20);
    const Index size = work_size(matrix.rows, *job == 'V');
    if (size > std::numeric_limits<int>::max()) {
        fail("a dense block of order {} is too large for LAPACK's 32-bit indices", matrix.rows);
    }
    const int order = blas_int(matrix.rows);
    const int stride = leading(order);
    const int work_length = blas_int(size);
    const int integer_length = blas_int(integer_work_size(order));
    values_.resize(order);
    int info = 0;
    for (Index j = 0; j < order && info == 0; ++j) info = all_finite(matrix.column(j).subspan(j)) ? 0 : 1;
    if (info == 0) {
        LAPACK_dsyevd(job, "L", &order, matrix.data(), &stride, values_.data(), at_least(work_, size), &work_length,
                      at_least(integer_work_, integer_length), &integer_length, &info);
    }
    if (!succeeded(info, "dsyevd")) fill(values_, not_a_number);
    return values_;
}

ConstSpan SymmetricEigen::decompose(DenseMatrix& matrix) { return run("V", matrix); }

ConstSpan SymmetricEigen::eigenvalues(DenseMatrix& matrix) { return run("N", matrix); }

bool SymmetricEigen::is_psd(const DenseMatrix& matrix) {
    factor_ = matrix;
    for (Index j = 0; j < matrix.rows; ++j) {
        factor_(j, j) = matrix(j, j) * (1 + psd_rounding) + std::numeric_limits<double>::min();
    }
    return cholesky(factor_);
}

double SymmetricEigen::shift_to_psd(DenseMatrix& matrix) {
    if (is_psd(matrix)) return 0;
    const double least = eigenvalues(matrix)[0];
    return least >= 0 ? 0 : -least;
}

void SymmetricEigen::project_on_psd(DenseMatrix& matrix) {
    const ConstSpan values = decompose(matrix);
    Index first = 0;
    while (first < matrix.rows && values[first] <= 0) ++first;
    factor_.reshape(matrix.rows, matrix.rows - first);
    for (Index j = first; j < matrix.rows; ++j) {
        copy(matrix.column(j), factor_.column(j - first));
        scale(factor_.column(j - first), std::sqrt(values[j]));
    }
    outer_product(matrix, factor_);
}

}  // namespace chorda
