#pragma once

#include "base/random.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace chorda {

// From X = R R' along D, the longest step is -1 over the least eigenvalue of R⁻¹ D R'⁻¹. These give that eigenvalue, or
// any value above -1 / max_step when it is.

/// Toh, "A note on the calculation of step-lengths in interior-point methods for semidefinite programming".
/// apply(in, out) may destroy its input.
template <typename T, typename Apply>
double least_by_lanczos(Index order, double max_step, double accuracy, const Apply& apply) {
    std::vector<T> given(order);
    std::vector<T> image(order);
    const auto apply_to_reals = [&](ConstSpan in, Span out) {
        std::ranges::copy(in, reinterpret_cast<RealOf<T>*>(given.data()));
        apply(given, image);
        std::transform(reinterpret_cast<const RealOf<T>*>(image.data()),
                       reinterpret_cast<const RealOf<T>*>(image.data()) + out.size(), out.begin(), rounded<RealOf<T>>);
    };
    const Lanczos::Estimate least =
        Lanczos(apply_to_reals, Random().vector(Packed<T>::parts * order))
            .least(60, [&](const Lanczos::Estimate& estimate) {
                return estimate.residual <= accuracy * std::max(-estimate.value, 1 / max_step) +
                                                std::max(0.0, estimate.value + 1 / max_step) / 10;
            });
    return least.value - least.residual;
}

template <typename T>
double least_by_dense_factor(const Dense<T>& factor, ConstSpanOf<RealOf<T>> from, ConstSpanOf<RealOf<T>> direction,
                             double max_step, double accuracy, Dense<T> (&work)[2]) {
    constexpr Index least_lanczos_order = 40;  // from here on, a few steps cost less than all the eigenvalues
    const Index order = factor.rows;
    unpack_lower(direction, order, work[0]);
    if (order < least_lanczos_order) {
        unpack_lower(from, order, work[1]);
        for (Index j = 0; j < order; ++j) {
            for (Index i = j; i < order; ++i) work[1](i, j) += max_step * work[0](i, j);
        }
        if (cholesky(work[1])) return 0;
    }
    if constexpr (!is_complex<T>) {
        if (order < least_lanczos_order) {
            mirror_lower(work[0]);
            Blocked<T>::divide(work[0].view(), factor.view());
            transpose(work[0], work[1]);
            Blocked<T>::divide(work[1].view(), factor.view());
            DenseMatrix scaled(order, order);
            std::ranges::transform(work[1].values, scaled.data(), rounded<T>);
            return SymmetricEigen().eigenvalues(scaled)[0];
        }
    }
    return least_by_lanczos<T>(order, max_step, accuracy, [&](std::span<T> in, std::span<T> out) {
        triangular_solve(factor, Form::transposed, in);
        symmetric_product(work[0], in, out);
        triangular_solve(factor, Form::plain, out);
    });
}

}  // namespace chorda
