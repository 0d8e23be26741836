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

/// The sizes that every eigensolver is given, as LAPACK's integers.
struct EigenSizes {
    EigenSizes(Index rows, bool vectors)
        : order(blas_int(rows)),
          stride(leading(rows)),
          work(blas_int(work_size(rows, vectors))),
          integer_work(blas_int(integer_work_size(rows))) {
        if (work_size(rows, vectors) > std::numeric_limits<int>::max())
            fail("a dense block of order {} is too large for LAPACK's 32-bit indices", rows);
    }
    int order, stride, work, integer_work;
};

}  // namespace

void SymmetricEigen::reserve(Index order) {
    values_.reserve(order);
    work_.reserve(work_size(order, true));
    integer_work_.reserve(integer_work_size(order));
    factor_.values.reserve(order * order);
}

ConstSpan SymmetricEigen::run(const char* job, DenseMatrix& matrix) {
    const SerialIfSmall serial(matrix.rows * matrix.rows * matrix.rows / 20);
    const auto [order, stride, work, integer_work] = EigenSizes(matrix.rows, *job == 'V');
    values_.resize(order);
    int info = 0;
    for (Index j = 0; j < order && info == 0; ++j) info = all_finite(matrix.column(j).subspan(j)) ? 0 : 1;
    if (info == 0) {
        LAPACK_dsyevd(job, "L", &order, matrix.data(), &stride, values_.data(), at_least(work_, work), &work,
                      at_least(integer_work_, integer_work), &integer_work, &info);
    }
    if (!succeeded(info, "dsyevd")) fill(values_, not_a_number);
    return values_;
}

ConstSpan SymmetricEigen::decompose(DenseMatrix& matrix) { return run("V", matrix); }

ConstSpan SymmetricEigen::decompose(Dense<Complex>& matrix) {
    const SerialIfSmall serial(matrix.rows * matrix.rows * matrix.rows / 5);
    const auto [order, stride, work, integer_work] = EigenSizes(matrix.rows, true);
    values_.resize(order);
    int info = 0;
    for (Index j = 0; j < order && info == 0; ++j) {
        const auto* parts = reinterpret_cast<const double*>(&matrix(j, j));
        info = all_finite({parts, parts + 2 * (order - j)}) ? 0 : 1;
    }
    if (info == 0) {
        double* space = at_least(work_, 3 * Index{work});
        LAPACK_zheevd("V", "L", &order, reinterpret_cast<lapack_complex_double*>(matrix.data()), &stride,
                      values_.data(), reinterpret_cast<lapack_complex_double*>(space + work), &work, space, &work,
                      at_least(integer_work_, integer_work), &integer_work, &info);
    }
    if (!succeeded(info, "zheevd")) fill(values_, not_a_number);
    return values_;
}

ConstSpan SymmetricEigen::decompose_roughly(DenseMatrix& matrix) {
    const SerialIfSmall serial(matrix.rows * matrix.rows * matrix.rows / 20);
    const auto [order, stride, work, integer_work] = EigenSizes(matrix.rows, true);
    const Index entries = length(matrix.values);
    const double unit = std::max(max_abs(matrix.values), tiny);
    float* vectors = at_least(single_work_, entries + order + work);
    float* values = vectors + entries;
    for (Index k = 0; k < entries; ++k) vectors[k] = static_cast<float>(matrix.values[k] / unit);
    int info = 0;
    LAPACK_ssyevd("V", "L", &order, vectors, &stride, values, values + order, &work,
                  at_least(integer_work_, integer_work), &integer_work, &info);
    if (!succeeded(info, "ssyevd")) return decompose(matrix);
    std::copy_n(vectors, entries, matrix.data());
    values_.assign(values, values + order);
    scale(values_, unit);
    return values_;
}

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
