#pragma once

#include <complex>
#include <type_traits>

#include "base/double_double.hpp"
#include "base/types.hpp"

namespace chorda {

// Dense kernels take entries of a type T: float, double, Complex or DoubleDouble. The interior-point engine computes
// in a type Real: double or DoubleDouble.

using Complex = std::complex<double>;

template <typename T>
inline constexpr bool is_complex = std::is_same_v<T, Complex>;

template <typename T>
using RealOf = std::conditional_t<is_complex<T>, double, T>;

// The spans take no part in deducing T, so that a vector converts to one.
template <typename T>
using SpanOf = std::span<std::type_identity_t<T>>;
template <typename T>
using ConstSpanOf = std::span<const std::type_identity_t<T>>;

using PreciseSpan = std::span<DoubleDouble>;
using ConstPreciseSpan = std::span<const DoubleDouble>;

template <typename T>
constexpr T conjugate(T value) {
    return value;
}
constexpr Complex conjugate(Complex value) { return {value.real(), -value.imag()}; }

template <typename T>
constexpr T real_part(T value) {
    return value;
}
constexpr double real_part(Complex value) { return value.real(); }

template <typename Real>
constexpr double rounded(Real value) {
    return static_cast<double>(value);
}

/// Entry by entry, in another precision.
template <typename To, typename From>
std::vector<To> converted(const std::vector<From>& values) {
    std::vector<To> result(values.size());
    for (Index i = 0; i < length(values); ++i) result[i] = static_cast<To>(values[i]);
    return result;
}

template <typename Real>
inline constexpr Real root_half = static_cast<Real>(1 / sqrt2);
template <>
inline constexpr DoubleDouble root_half<DoubleDouble>{0.7071067811865476, -4.833646656726457e-17};

}  // namespace chorda
