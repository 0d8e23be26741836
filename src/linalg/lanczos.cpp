#include "linalg/lanczos.hpp"

#include <cmath>

#include "linalg/lapack.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

Lanczos::Estimate Lanczos::least(const std::function<void(ConstSpan, Span)>& apply, ConstSpan start, Index most_steps,
                                 const std::function<bool(const Estimate&)>& good_enough) {
    const int order = blas_int(length(start));
    most_steps = std::min<Index>(most_steps, order);
    diagonal_.clear();
    off_diagonal_.clear();
    Vector next(start.begin(), start.end());
    Vector overlaps(most_steps);
    double size = norm(next);
    double largest = 0;
    for (Index steps = 1, next_look = 4;; ++steps) {
        basis_.reshape(order, steps);
        const Span current = basis_.column(steps - 1);
        for (Index i = 0; i < order; ++i) current[i] = next[i] / size;
        apply(current, next);
        diagonal_.push_back(dot(current, next));
        add_scaled(next, -diagonal_.back(), current);
        if (steps > 1) add_scaled(next, -size, basis_.column(steps - 2));
        cblas_dgemv(CblasColMajor, CblasTrans, order, blas_int(steps), 1, basis_.data(), order, next.data(), 1, 0, overlaps.data(), 1);
        cblas_dgemv(CblasColMajor, CblasNoTrans, order, blas_int(steps), -1, basis_.data(), order, overlaps.data(), 1, 1, next.data(), 1);
        off_diagonal_.push_back(size = norm(next));
        largest = std::max({largest, std::abs(diagonal_.back()), size});
        const bool last = steps >= most_steps || !(size > 1e-13 * largest);
        if (!last && steps < next_look) continue;
        const Estimate estimate = solve_tridiagonal();
        if (last || good_enough(estimate)) return estimate;
        next_look = steps + 2 + steps / 4;
    }
}

Lanczos::Estimate Lanczos::solve_tridiagonal() {
    const Index steps = length(diagonal_);
    small_ = DenseMatrix(steps, steps);
    for (Index j = 0; j < steps; ++j) {
        small_(j, j) = diagonal_[j];
        if (j + 1 < steps) small_(j + 1, j) = off_diagonal_[j];
    }
    const double value = eigen_.decompose(small_)[0];
    return {value, std::abs(off_diagonal_.back() * small_(steps - 1, 0))};
}

Vector Lanczos::vector() const {
    Vector result(basis_.rows, 0.0);
    for (Index j = 0; j < basis_.columns; ++j) add_scaled(result, small_(j, 0), basis_.column(j));
    return result;
}

}  // namespace chorda
