#pragma once

#include <algorithm>
#include <cmath>
#include <complex>

#include "cones/cone.hpp"
#include "linalg/vector_ops.hpp"

// Membership by the definitions, sharing no code with the projections. A point counts as inside when a step of length
// `allowance` toward the interior puts it there.
namespace chorda::testing {

/// By Gaussian elimination. A sparse block is zero off its pattern.
inline bool is_semidefinite(const Cone& cone, ConstSpan v, double allowance) {
    std::vector<std::complex<double>> entries(cone.order * cone.order);
    const auto lower = [&](Index i, Index j) -> std::complex<double>& { return entries[i + j * cone.order]; };
    const double* next = v.data();
    cone.for_each_position([&](Index, Position at) {
        lower(at.row, at.column) = *next++ / at.packing();
        if (cone.kind == ConeKind::complex_psd && at.row != at.column) lower(at.row, at.column).imag(*next++ / sqrt2);
    });
    for (Index k = 0; k < cone.order; ++k) {
        const double pivot = lower(k, k).real() + allowance;
        if (!(pivot > 0)) return false;
        for (Index j = k + 1; j < cone.order; ++j) {
            for (Index i = j; i < cone.order; ++i) lower(i, j) -= lower(i, k) * (std::conj(lower(j, k)) / pivot);
        }
    }
    return true;
}

inline bool in_cone(const Cone& cone, ConstSpan v, double allowance = 1e-9) {
    const auto up = [&](Index i) { return v[i] + allowance; };
    const auto down = [&](Index i) { return v[i] - allowance; };
    const double a = cone.exponent;
    switch (cone.kind) {
        case ConeKind::zero:
            return max_abs(v) <= allowance;
        case ConeKind::nonnegative:
            return std::all_of(v.begin(), v.end(), [&](double value) { return value >= -allowance; });
        case ConeKind::box:
            for (Index i = 1; i < cone.size; ++i) {
                // An infinite bound times zero is NaN, which rightly compares as no bound.
                const double t = std::max(v[0], 0.0);
                if (up(i) < t * cone.lower[i - 1] || down(i) > t * cone.upper[i - 1]) return false;
            }
            return up(0) >= 0;
        case ConeKind::second_order:
            return up(0) >= norm(v.subspan(1));
        case ConeKind::exponential:
            return up(1) > 0 && up(1) * std::exp(down(0) / up(1)) <= up(2);
        case ConeKind::dual_exponential:
            return down(0) < 0 && -down(0) * std::exp(up(1) / down(0) - 1) <= up(2);
        case ConeKind::power:
            return up(0) >= 0 && up(1) >= 0 && std::pow(up(0), a) * std::pow(up(1), 1 - a) >= std::abs(v[2]);
        case ConeKind::dual_power:
            return up(0) >= 0 && up(1) >= 0 &&
                   std::pow(up(0) / a, a) * std::pow(up(1) / (1 - a), 1 - a) >= std::abs(v[2]);
        default:
            return is_semidefinite(cone, v, allowance);
    }
}

/// Whether t + y's is nonnegative for every s between the bounds.
inline bool in_dual_box(const Cone& box, ConstSpan v, double allowance) {
    double least = v[0];
    for (Index i = 1; i < box.size; ++i) {
        const double bound = v[i] > 0 ? box.lower[i - 1] : box.upper[i - 1];
        if (std::isfinite(bound) || std::abs(v[i]) > allowance) least += bound * v[i];
    }
    return least >= -allowance;
}

inline bool in_dual_cone(Cone cone, ConstSpan v, double allowance = 1e-9) {
    if (cone.kind == ConeKind::zero) return true;
    if (cone.kind == ConeKind::box) return in_dual_box(cone, v, allowance);
    for (const auto& [one, other] :
         {std::pair{ConeKind::exponential, ConeKind::dual_exponential}, {ConeKind::power, ConeKind::dual_power}}) {
        if (cone.kind == one || cone.kind == other) cone.kind = cone.kind == one ? other : one;
    }
    return in_cone(cone, v, allowance);
}

}  // namespace chorda::testing
