// Real and complex numbers with one matrix in each SIMD lane, so that a kernel is written once for both.
// Include it after <hwy/highway.h>. It is read once per instruction set.

#if defined(CHORDA_LANE_NUMBERS) == defined(HWY_TARGET_TOGGLE)
#ifdef CHORDA_LANE_NUMBERS
#undef CHORDA_LANE_NUMBERS
#else
#define CHORDA_LANE_NUMBERS
#endif

#include <hwy/highway.h>

#include "base/types.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE::across {

namespace hn = hwy::HWY_NAMESPACE;
inline constexpr hn::ScalableTag<double> d;
using Lanes = hn::Vec<hn::ScalableTag<double>>;
inline constexpr Index lanes = hn::MaxLanes(d);

struct ComplexLanes {
    Lanes real;
    Lanes imaginary;
};

template <typename E>
inline constexpr Index parts = sizeof(E) / sizeof(Lanes);

HWY_INLINE Lanes all(double value) { return hn::Set(d, value); }

template <typename E>
HWY_INLINE E from_real(Lanes value) {
    if constexpr (parts<E> == 1) {
        return value;
    } else {
        return {value, hn::Zero(d)};
    }
}

template <typename E>
HWY_INLINE E zero() {
    return from_real<E>(hn::Zero(d));
}

HWY_INLINE Lanes real(Lanes a) { return a; }
HWY_INLINE Lanes real(ComplexLanes a) { return a.real; }
HWY_INLINE Lanes conjugated(Lanes a) { return a; }
HWY_INLINE ComplexLanes conjugated(ComplexLanes a) { return {a.real, hn::Neg(a.imaginary)}; }
HWY_INLINE ComplexLanes turned(ComplexLanes a) { return {hn::Neg(a.imaginary), a.real}; }  ///< times i
HWY_INLINE ComplexLanes operator+(ComplexLanes a, ComplexLanes b) {
    return {a.real + b.real, a.imaginary + b.imaginary};
}
HWY_INLINE ComplexLanes operator-(ComplexLanes a, ComplexLanes b) {
    return {a.real - b.real, a.imaginary - b.imaginary};
}
HWY_INLINE ComplexLanes operator*(ComplexLanes a, Lanes b) { return {a.real * b, a.imaginary * b}; }
HWY_INLINE ComplexLanes operator*(ComplexLanes a, ComplexLanes b) {
    return {hn::NegMulAdd(a.imaginary, b.imaginary, a.real * b.real),
            hn::MulAdd(a.imaginary, b.real, a.real * b.imaginary)};
}

/// sum + a b
HWY_INLINE Lanes plus_product(Lanes sum, Lanes a, Lanes b) { return hn::MulAdd(a, b, sum); }
HWY_INLINE ComplexLanes plus_product(ComplexLanes sum, ComplexLanes a, ComplexLanes b) {
    return {hn::NegMulAdd(a.imaginary, b.imaginary, hn::MulAdd(a.real, b.real, sum.real)),
            hn::MulAdd(a.imaginary, b.real, hn::MulAdd(a.real, b.imaginary, sum.imaginary))};
}

/// sum + conj(a) b
HWY_INLINE Lanes plus_inner(Lanes sum, Lanes a, Lanes b) { return hn::MulAdd(a, b, sum); }
HWY_INLINE ComplexLanes plus_inner(ComplexLanes sum, ComplexLanes a, ComplexLanes b) {
    return {hn::MulAdd(a.imaginary, b.imaginary, hn::MulAdd(a.real, b.real, sum.real)),
            hn::NegMulAdd(a.imaginary, b.real, hn::MulAdd(a.real, b.imaginary, sum.imaginary))};
}

/// sum + |a|²
HWY_INLINE Lanes plus_square(Lanes sum, Lanes a) { return hn::MulAdd(a, a, sum); }
HWY_INLINE Lanes plus_square(Lanes sum, ComplexLanes a) { return plus_square(plus_square(sum, a.real), a.imaginary); }

HWY_INLINE Lanes either(hn::Mask<hn::ScalableTag<double>> takes_first, Lanes a, Lanes b) {
    return hn::IfThenElse(takes_first, a, b);
}
HWY_INLINE ComplexLanes either(hn::Mask<hn::ScalableTag<double>> takes_first, ComplexLanes a, ComplexLanes b) {
    return {either(takes_first, a.real, b.real), either(takes_first, a.imaginary, b.imaginary)};
}

/// An entry off the diagonal of a packed matrix, after which the place moves on.
template <typename E>
HWY_INLINE E take_entry(const Lanes*& place) {
    place += parts<E>;
    if constexpr (parts<E> == 1) {
        return place[-1];
    } else {
        return {place[-2], place[-1]};
    }
}
HWY_INLINE void put_entry(Lanes*& place, Lanes value) { *place++ = value; }
HWY_INLINE void put_entry(Lanes*& place, ComplexLanes value) {
    *place++ = value.real;
    *place++ = value.imaginary;
}

/// Σ conj(left) right
template <typename E>
HWY_INLINE E inner_product(const E* left, const E* right, Index size) {
    E even = zero<E>();
    E odd = size % 2 == 1 ? plus_inner(even, left[size - 1], right[size - 1]) : even;
    for (Index i = 0; i + 1 < size; i += 2) {
        even = plus_inner(even, left[i], right[i]);
        odd = plus_inner(odd, left[i + 1], right[i + 1]);
    }
    return even + odd;
}

template <typename E>
HWY_INLINE Lanes squared_norm(const E* values, Index size) {
    const auto* own = reinterpret_cast<const Lanes*>(values);
    return inner_product(own, own, parts<E> * size);
}

/// The first `columns` columns of C = A' B, for square matrices. Tiles at the edges repeat the last row or column.
template <typename E>
void multiply_transposed(E* c, const E* a, const E* b, Index order, Index columns) {
    constexpr Index tile = (lanes == 8 ? 5 : 4) - parts<E>;  // as many sums as the registers hold
    for (Index first_column = 0; first_column < columns; first_column += tile) {
        for (Index first_row = 0; first_row < order; first_row += tile) {
            Index row[tile];
            Index column[tile];
            E sum[tile][tile];
            for (Index k = 0; k < tile; ++k) {
                row[k] = std::min(first_row + k, order - 1);
                column[k] = std::min(first_column + k, columns - 1) * order;
                for (E& value : sum[k]) value = zero<E>();
            }
            for (Index l = 0; l < order; ++l) {
                for (Index j = 0; j < tile; ++j) {
                    for (Index i = 0; i < tile; ++i)
                        sum[j][i] = plus_inner(sum[j][i], a[row[i] * order + l], b[column[j] + l]);
                }
            }
            for (Index j = 0; j < tile; ++j) {
                for (Index i = 0; i < tile; ++i) c[column[j] + row[i]] = sum[j][i];
            }
        }
    }
}

}  // namespace chorda::HWY_NAMESPACE::across
HWY_AFTER_NAMESPACE();

#endif
