#include "linalg/singular_values.hpp"

#include <cmath>

#include "linalg/lanczos.hpp"
#include "linalg/lapack.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Restarts bound the memory of the basis.
EigenPair restarted_lanczos(const LinearMap& map, Vector start,
                            const std::function<bool(const Lanczos::Estimate&)>& converged) {
    constexpr Index basis_size = Lanczos::most_kept_steps;
    constexpr Index most_restarts = 30;
    for (Index restarts = 0;; ++restarts) {
        Lanczos lanczos(map, start);
        const Lanczos::Estimate estimate = lanczos.least(basis_size, converged);
        start = lanczos.vector();
        if (converged(estimate) || !(estimate.residual > 1e-13 * std::abs(estimate.value)) ||
            restarts == most_restarts) {
            return {estimate.value, estimate.residual, std::move(start)};
        }
    }
}

}  // namespace

SingularFactors singular_factors(DenseMatrix matrix) {
    const int rows = blas_int(matrix.rows);
    const int columns = blas_int(matrix.columns);
    const int rank = std::min(rows, columns);
    SingularFactors factors{DenseMatrix(rows, rank), Vector(rank, not_a_number), DenseMatrix(columns, rank)};
    if (rank == 0 || !all_finite(matrix.values)) return factors;
    DenseMatrix right_transposed(rank, columns);
    std::vector<int> integer_work(8 * rank);
    int info = 0;
    const auto run = [&](double* work, int size) {
        LAPACK_dgesdd("S", &rows, &columns, matrix.data(), &rows, factors.values.data(), factors.left.data(), &rows,
                      right_transposed.data(), &rank, work, &size, integer_work.data(), &info);
    };
    double wanted = 0;
    run(&wanted, -1);
    if (!succeeded(info, "dgesdd")) return factors;
    Vector work(static_cast<Index>(wanted));
    run(work.data(), blas_int(length(work)));
    if (!succeeded(info, "dgesdd")) fill(factors.values, not_a_number);
    transpose(right_transposed, factors.right);
    return factors;
}

DenseMatrix expand(SingularFactors factors) {
    Index rank = length(factors.values);
    while (rank > 0 && factors.values[rank - 1] == 0) --rank;
    DenseMatrix matrix(factors.left.rows, factors.right.rows);
    if (rank == 0) return matrix;
    factors.left.reshape(matrix.rows, rank);
    factors.right.reshape(matrix.columns, rank);
    for (Index k = 0; k < rank; ++k) scale(factors.left.column(k), factors.values[k]);
    multiply(matrix, factors.left, Form::plain, factors.right, Form::transposed);
    return matrix;
}

EigenPair least_eigenpair(const LinearMap& map, Vector start, double absolute, double relative) {
    return restarted_lanczos(map, std::move(start), [&](const Lanczos::Estimate& estimate) {
        return estimate.residual <= absolute + relative * std::abs(estimate.value);
    });
}

SingularPair largest_singular_pair(const LinearMap& map, const LinearMap& transposed, Index rows, Vector start,
                                   double absolute, double relative) {
    Vector left(rows);
    if (rows == 0 || start.empty()) return {0, 0, std::move(left), std::move(start)};
    const auto negated_gram = [&](ConstSpan in, Span out) {
        map(in, left);
        transposed(left, out);
        scale(out, -1);
    };
    EigenPair pair = restarted_lanczos(negated_gram, std::move(start), [&](const Lanczos::Estimate& estimate) {
        const double value = std::sqrt(std::abs(estimate.value));
        return std::sqrt(square(value) + estimate.residual) - value <= absolute + relative * value;
    });
    map(pair.vector, left);
    const double value = norm(left);
    if (value > 0) scale(left, 1 / value);
    return {value, std::sqrt(square(value) + pair.residual), std::move(left), std::move(pair.vector)};
}

}  // namespace chorda
