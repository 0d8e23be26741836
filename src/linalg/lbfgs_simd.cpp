#include <algorithm>

#include "base/simd.hpp"
#include "base/threads.hpp"
#include "linalg/lbfgs.hpp"
#include "linalg/vector_ops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/lbfgs_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Short enough that a sum in single precision keeps its accuracy, and that the newest vectors stay in cache.
constexpr Index block = 1024;

// Adds to `sums` each column's products with the change and with the gradient, and then the gradient's with itself.
void record_change(const float* gradient, float* last_gradient, float* change, const float* history, Index size,
                   Index columns, Index begin, Index end, double* sums) {
    const hn::CappedTag<float, 16> tag;
    const auto width = static_cast<Index>(hn::Lanes(tag));
    for (Index first = begin; first < end; first += block) {
        const Index last = std::min(first + block, end);
        auto squares = hn::Zero(tag);
        for (Index i = first; i < last; i += width) {
            const auto now = hn::Load(tag, gradient + i);
            hn::Store(hn::Sub(now, hn::Load(tag, last_gradient + i)), tag, change + i);
            hn::Store(now, tag, last_gradient + i);
            squares = hn::MulAdd(now, now, squares);
        }
        sums[2 * columns] += hn::GetLane(hn::SumOfLanes(tag, squares));
        for (Index j = 0; j < columns; j += 2) {
            auto first_change = hn::Zero(tag);
            auto first_slope = first_change;
            auto second_change = first_change;
            auto second_slope = first_change;
            for (Index i = first; i < last; i += width) {
                const auto one = hn::Load(tag, history + j * size + i);
                const auto other = hn::Load(tag, history + (j + 1) * size + i);
                first_change = hn::MulAdd(one, hn::Load(tag, change + i), first_change);
                first_slope = hn::MulAdd(one, hn::Load(tag, gradient + i), first_slope);
                second_change = hn::MulAdd(other, hn::Load(tag, change + i), second_change);
                second_slope = hn::MulAdd(other, hn::Load(tag, gradient + i), second_slope);
            }
            sums[2 * j] += hn::GetLane(hn::SumOfLanes(tag, first_change));
            sums[2 * j + 1] += hn::GetLane(hn::SumOfLanes(tag, first_slope));
            sums[2 * j + 2] += hn::GetLane(hn::SumOfLanes(tag, second_change));
            sums[2 * j + 3] += hn::GetLane(hn::SumOfLanes(tag, second_slope));
        }
    }
}

// `out` may be one of the columns.
void combine_history(const float* gradient, const float* history, const double* weights, Index size, Index columns,
                     Index begin, Index end, float* out) {
    alignas(64) float sum[block];
    for (Index first = begin; first < end; first += block) {
        const Index count = std::min(block, end - first);
        const auto gradient_weight = static_cast<float>(weights[columns]);
#pragma omp simd
        for (Index i = 0; i < count; ++i) sum[i] = gradient_weight * gradient[first + i];
        for (Index j = 0; j < columns; j += 2) {
            const auto one = static_cast<float>(weights[j]);
            const auto other = static_cast<float>(weights[j + 1]);
            const float* pair = history + j * size + first;
#pragma omp simd
            for (Index i = 0; i < count; ++i) sum[i] += one * pair[i] + other * pair[size + i];
        }
        std::copy_n(sum, count, out + first);
    }
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

Lbfgs::Lbfgs(Index size, Communicator& ranks)
    : ranks_(&ranks),
      size_(round_up(size, 16)),
      gradient_(size_),
      last_gradient_(size_),
      history_(2 * slots * size_),
      steps_(slots),
      products_(2 * slots, slots) {}

void Lbfgs::reset() {
    used_ = newest_ = 0;
    moved_ = false;
}

void Lbfgs::record() {
    const Chunks chunks(size_);
    DenseMatrix sums(round_up(4 * used_ + 1, 8), std::max<Index>(chunks.count(), 1));
    chunks.for_each([&](Index chunk, Index begin, Index end) {
        CHORDA_DISPATCH(record_change)
        (gradient_.data(), last_gradient_.data(), &history_[(2 * newest_ + 1) * size_], history_.data(), size_,
         2 * used_, begin, end, sums.column(chunk).data());
    });
    for (Index chunk = 1; chunk < sums.columns; ++chunk) add_scaled(sums.column(0), 1, sums.column(chunk));
    sum_over(*ranks_, sums.column(0));
    slopes_.resize(2 * used_ + 1);
    for (Index j = 0; j < 2 * used_; ++j) {
        products_(j, newest_) = sums(2 * j, 0);
        if (j % 2 == 1) products_(2 * newest_ + 1, j / 2) = sums(2 * j, 0);
        slopes_[j] = sums(2 * j + 1, 0);
    }
    slopes_.back() = sums(4 * used_, 0);
}

// The direction, as weights of the columns and then of the gradient. The recursion needs a direction's product only
// with changes that are not older than it.
Vector Lbfgs::coefficients() const {
    Vector q(2 * used_ + 1, 0.0);
    q.back() = -1;
    const auto slot = [&](Index k) { return (newest_ - (used_ - 1 - k) + slots) % slots; };
    const auto along_direction = [&](Index k) {
        double sum = -slopes_[2 * slot(k)];
        for (Index newer = used_ - 1; newer > k; --newer)
            sum += q[2 * slot(newer) + 1] * products_(2 * slot(k), slot(newer));
        return sum / products_(2 * slot(k), slot(k));
    };
    const auto along_change = [&](Index k) {
        double sum = q.back() * slopes_[2 * slot(k) + 1];
        for (Index j = 0; j < 2 * used_; ++j) sum += q[j] != 0 ? q[j] * products_(j, slot(k)) : 0;
        return sum / products_(2 * slot(k), slot(k));
    };
    const double unit =
        used_ == 0 ? 1 : steps_[newest_] * products_(2 * newest_, newest_) / products_(2 * newest_ + 1, newest_);
    two_loop_recursion(
        used_, along_direction, [&](Index k, double factor) { q[2 * slot(k) + 1] = factor; }, [&] { scale(q, unit); },
        [&](Index k) { return steps_[slot(k)]; }, along_change,
        [&](Index k, double factor) { q[2 * slot(k)] = factor; });
    return q;
}

double Lbfgs::advance(double step) {
    if (moved_) used_ = std::min(used_ + 1, slots);
    steps_[newest_] = step;
    record();
    // Without positive curvature the update would lose its definiteness.
    if (used_ > 0 && !(products_(2 * newest_, newest_) > 0)) {
        reset();
        slopes_.erase(slopes_.begin(), slopes_.end() - 1);
    }
    const Vector weights = coefficients();
    newest_ = used_ == 0 ? 0 : (newest_ + 1) % slots;
    moved_ = true;
    Chunks(size_).for_each([&](Index, Index begin, Index end) {
        CHORDA_DISPATCH(combine_history)
        (gradient_.data(), history_.data(), weights.data(), size_, 2 * used_, begin, end,
         &history_[2 * newest_ * size_]);
    });
    return dot(weights, slopes_);
}

}  // namespace chorda
#endif
