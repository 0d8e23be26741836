// Include after <hwy/highway.h>. It is read once for each instruction set.
#if defined(CHORDA_LANES_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef CHORDA_LANES_HPP
#undef CHORDA_LANES_HPP
#else
#define CHORDA_LANES_HPP
#endif

#include <hwy/highway.h>

#include "base/scalar.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr bool has_many_registers = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_NEON;

/// One SIMD register's worth of numbers of any type. Those of two parts take a register for each.
template <typename T>
struct Lanes {
    using Part = std::conditional_t<std::is_same_v<T, float>, float, double>;
    using Tag = hn::ScalableTag<Part>;
    using Register = hn::Vec<Tag>;
    static constexpr Index parts = std::is_floating_point_v<T> ? 1 : 2;
    static constexpr Index count = hn::MaxLanes(Tag());
    static constexpr bool is_precise = std::is_same_v<T, DoubleDouble>;

    Register part[parts];

    static HWY_INLINE Lanes zero() { return all(T{}); }

    static HWY_INLINE Lanes all(const T& value) {
        Lanes result;
        for (Index p = 0; p < parts; ++p) result.part[p] = hn::Set(Tag(), reinterpret_cast<const Part*>(&value)[p]);
        return result;
    }

    /// Planes hold all the first parts, and then all the second ones.
    static HWY_INLINE Lanes load_planes(const Part* planes) {
        Lanes result;
        for (Index p = 0; p < parts; ++p) result.part[p] = hn::LoadU(Tag(), planes + p * count);
        return result;
    }

    HWY_INLINE void store_planes(Part* planes) const {
        for (Index p = 0; p < parts; ++p) hn::StoreU(part[p], Tag(), planes + p * count);
    }

    static HWY_INLINE Lanes load(const T* values) {
        const auto* first = reinterpret_cast<const Part*>(values);
        if constexpr (parts == 1) return load_planes(first);
        Lanes result;
        hn::LoadInterleaved2(Tag(), first, result.part[0], result.part[parts - 1]);
        return result;
    }

    HWY_INLINE void store(T* values) const {
        auto* first = reinterpret_cast<Part*>(values);
        parts == 1 ? store_planes(first) : hn::StoreInterleaved2(part[0], part[parts - 1], Tag(), first);
    }

    // These two touch only the lanes from `begin` up to `end`, which may lie beyond the register on either side.

    static HWY_INLINE Lanes load(const T* values, Index begin, Index end) {
        if (begin <= 0 && end >= count) return load(values);
        if constexpr (has_masks) return {{hn::MaskedLoad(mask(begin, end), Tag(), values)}};
        T some[count] = {};
        for (Index i = std::max<Index>(begin, 0); i < std::min(end, count); ++i) some[i] = values[i];
        return load(some);
    }

    HWY_INLINE void store(T* values, Index begin, Index end) const {
        if (begin <= 0 && end >= count) return store(values);
        if constexpr (has_masks) return hn::BlendedStore(part[0], mask(begin, end), Tag(), values);
        T some[count];
        store(some);
        for (Index i = std::max<Index>(begin, 0); i < std::min(end, count); ++i) values[i] = some[i];
    }

    /// Call `settled` on a sum before it is stored or multiplied.
    HWY_INLINE void add_product(const Lanes& a, const Lanes& b) {
        if constexpr (is_precise) {
            // Knuth's exact sum, with the product's own error taken in the same step. The fused form of the product
            // keeps the compiler from fusing it into the sum.
            const Register sum = part[0] + hn::MulAdd(a.part[0], b.part[0], hn::Zero(Tag()));
            const Register taken = sum - part[0];
            const Register rest = exact_multiply_subtract(a.part[0], b.part[0], taken);
            const Register cross = hn::MulAdd(a.part[0], b.part[1], hn::MulAdd(a.part[1], b.part[0], rest));
            // Some processors add and multiply in separate units, and this keeps both as busy.
            part[1] = part[1] + hn::MulAdd(part[0] - (sum - taken), hn::Set(Tag(), 1), cross);
            part[0] = sum;
        } else if constexpr (is_complex<T>) {
            part[0] = hn::NegMulAdd(a.part[1], b.part[1], hn::MulAdd(a.part[0], b.part[0], part[0]));
            part[1] = hn::MulAdd(a.part[1], b.part[0], hn::MulAdd(a.part[0], b.part[1], part[1]));
        } else {
            part[0] = hn::MulAdd(a.part[0], b.part[0], part[0]);
        }
    }

    HWY_INLINE void add(const Lanes& other) {
        if constexpr (is_precise) {
            const Register sum = part[0] + other.part[0];
            const Register taken = sum - part[0];
            part[1] = (part[1] + other.part[1]) + ((part[0] - (sum - taken)) + (other.part[0] - taken));
            part[0] = sum;
        } else {
            for (Index p = 0; p < parts; ++p) part[p] = part[p] + other.part[p];
        }
    }

    HWY_INLINE Lanes settled() const {
        if constexpr (is_precise) {
            const Register sum = part[0] + part[1];
            return {{sum, part[1] - (sum - part[0])}};
        }
        return *this;
    }

    HWY_INLINE T total() const {
        if constexpr (parts == 1) return hn::GetLane(hn::SumOfLanes(Tag(), part[0]));
        T values[count];
        settled().store(values);
        for (Index i = 1; i < count; ++i) values[0] += values[i];
        return values[0];
    }

    HWY_INLINE Lanes conjugated() const {
        if constexpr (is_complex<T>) return {{part[0], hn::Neg(part[1])}};
        return *this;
    }

private:
    static constexpr bool has_masks = parts == 1 && HWY_TARGET == HWY_AVX3;

    static HWY_INLINE auto mask(Index begin, Index end) {
        return hn::AndNot(hn::FirstN(Tag(), std::clamp<Index>(begin, 0, count)),
                          hn::FirstN(Tag(), std::clamp<Index>(end, 0, count)));
    }

    static HWY_INLINE Register exact_multiply_subtract(Register a, Register b, Register c) {
        if constexpr (HWY_NATIVE_FMA) return hn::MulSub(a, b, c);
        Part values[3][count];
        hn::StoreU(a, Tag(), values[0]);
        hn::StoreU(b, Tag(), values[1]);
        hn::StoreU(c, Tag(), values[2]);
        for (Index i = 0; i < count; ++i) values[0][i] = std::fma(values[0][i], values[1][i], -values[2][i]);
        return hn::LoadU(Tag(), values[0]);
    }
};

}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
