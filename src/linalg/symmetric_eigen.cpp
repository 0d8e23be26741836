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
    std::get<DenseMatrix>(factors_).values.reserve(order * order);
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
ConstSpan SymmetricEigen::decompose(Dense<Complex>& matrix) { return run("V", matrix); }

ConstSpan SymmetricEigen::run(const char* job, Dense<Complex>& matrix) {
    const SerialIfSmall serial(matrix.rows * matrix.rows * matrix.rows / 5);
    const auto [order, stride, work, integer_work] = EigenSizes(matrix.rows, true);
    values_.resize(order);
    int info = 0;
    for (Index j = 0; j < order && info == 0; ++j) info = all_finite(parts_of(matrix.column(j).subspan(j))) ? 0 : 1;
    if (info == 0) {
        double* space = at_least(work_, 3 * Index{work});
        LAPACK_zheevd(job, "L", &order, reinterpret_cast<lapack_complex_double*>(matrix.data()), &stride,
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

ConstSpan SymmetricEigen::eigenvalues(Dense<Complex>& matrix) { return run("N", matrix); }

template <typename T>
bool SymmetricEigen::is_psd(const Dense<T>& matrix) {
    Dense<T>& factor = std::get<Dense<T>>(factors_) = matrix;
    for (Index j = 0; j < matrix.rows; ++j) {
        factor(j, j) = matrix(j, j) * (1 + psd_rounding) + std::numeric_limits<double>::min();
    }
    return cholesky(factor);
}

template <typename T>
double SymmetricEigen::shift_to_psd(Dense<T>& matrix) {
    if (is_psd(matrix)) return 0;
    const double least = eigenvalues(matrix)[0];
    return least >= 0 ? 0 : -least;
}

template <typename T>
void SymmetricEigen::project_on_psd(Dense<T>& matrix) {
    const ConstSpan values = decompose(matrix);
    Index first = 0;
    while (first < matrix.rows && values[first] <= 0) ++first;
    auto& factor = std::get<Dense<T>>(factors_);
    factor.reshape(matrix.rows, matrix.rows - first);
    for (Index j = first; j < matrix.rows; ++j) {
        const double root = std::sqrt(values[j]);
        for (Index i = 0; i < matrix.rows; ++i) factor(i, j - first) = matrix(i, j) * root;
    }
    outer_product(matrix, factor);
}

template bool SymmetricEigen::is_psd(const Dense<double>&);
template bool SymmetricEigen::is_psd(const Dense<Complex>&);
template double SymmetricEigen::shift_to_psd(Dense<double>&);
template double SymmetricEigen::shift_to_psd(Dense<Complex>&);
template void SymmetricEigen::project_on_psd(Dense<double>&);
template void SymmetricEigen::project_on_psd(Dense<Complex>&);

}  // namespace chorda
