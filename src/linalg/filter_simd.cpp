#include "linalg/filter.hpp"

#include "base/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/filter_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Takes `width` vectors at a time from `first` on, and returns where it ended.
template <int width, typename Tag>
Index filter_runs(Tag tag, Index first, Span out, const double* in, ConstSpan taps, Index stride, bool adds) {
    const auto lanes = static_cast<Index>(hn::Lanes(tag));
    for (; first + width * lanes <= length(out); first += width * lanes) {
        hn::Vec<Tag> sums[width];
        for (int v = 0; v < width; ++v) sums[v] = adds ? hn::LoadU(tag, &out[first + v * lanes]) : hn::Zero(tag);
        for (Index k = 0; k < length(taps); ++k) {
            const auto tap = hn::Set(tag, taps[k]);
            for (int v = 0; v < width; ++v)
                sums[v] = hn::MulAdd(tap, hn::LoadU(tag, in + first + v * lanes + k * stride), sums[v]);
        }
        for (int v = 0; v < width; ++v) hn::StoreU(sums[v], tag, &out[first + v * lanes]);
    }
    return first;
}

void filter_all(Span out, const double* in, ConstSpan taps, Index stride, bool adds) {
    Index done = filter_runs<4>(hn::ScalableTag<double>(), 0, out, in, taps, stride, adds);
    done = filter_runs<1>(hn::ScalableTag<double>(), done, out, in, taps, stride, adds);
    filter_runs<1>(hn::CappedTag<double, 1>(), done, out, in, taps, stride, adds);
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

void filter(Span out, const double* in, ConstSpan taps, Index stride, bool adds) {
    CHORDA_DISPATCH(filter_all)(out, in, taps, stride, adds);
}

}  // namespace chorda
#endif
