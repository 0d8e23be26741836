#include "linalg/anderson.hpp"

#include <algorithm>
#include <cmath>

#include "base/simd.hpp"
#include "base/threads.hpp"
#include "linalg/vector_ops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/anderson_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

// Short enough that a sum in single precision keeps its accuracy, and that the newest column stays in cache.
constexpr Index block = 1024;

// Differences are stored times this, which keeps the squares of those of a converged iteration far from underflow.
constexpr double magnification = 0x1p20;

// Fills the newest column. Adds to `sums` the squared residual, then each column's products with the newest column and
// with the residual.
void record_range(const double* point, const double* input, float* residual, const float* jump,
                  float* new_residual_change, float* new_value_change, const float* residual_changes, Index stride,
                  Index used, Index begin, Index end, double* sums) {
    for (Index first = begin; first < end; first += block) {
        const Index last = std::min(first + block, end);
        float squares = 0;
#pragma omp simd reduction(+ : squares)
        for (Index i = first; i < last; ++i) {
            const auto now = static_cast<float>((point[i] - input[i]) * magnification);
            new_residual_change[i] = now - residual[i];
            new_value_change[i] = now + jump[i];
            residual[i] = now;
            squares += now * now;
        }
        sums[0] += squares;
        for (Index j = 0; j < used; ++j) {
            const float* column = residual_changes + j * stride;
            float with_newest = 0;
            float with_residual = 0;
#pragma omp simd reduction(+ : with_newest, with_residual)
            for (Index i = first; i < last; ++i) {
                with_newest += column[i] * new_residual_change[i];
                with_residual += column[i] * residual[i];
            }
            sums[1 + 2 * j] += with_newest;
            sums[2 + 2 * j] += with_residual;
        }
    }
}

void extrapolate_range(double* point, double* input, float* jump, const float* value_changes, const double* weights,
                       Index stride, Index used, Index begin, Index end) {
    for (Index first = begin; first < end; first += block) {
        const Index last = std::min(first + block, end);
        std::fill(jump + first, jump + last, 0.0F);
        for (Index j = 0; j < used; ++j) {
            const auto weight = static_cast<float>(weights[j]);
            const float* column = value_changes + j * stride;
#pragma omp simd
            for (Index i = first; i < last; ++i) jump[i] -= weight * column[i];
        }
#pragma omp simd
        for (Index i = first; i < last; ++i) input[i] = point[i] += jump[i] * (1 / magnification);
    }
}

void take_back(Span point, ConstSpan input, const float* jump) {
    for (Index i = 0; i < length(point); ++i) point[i] = input[i] - jump[i] * (1 / magnification);
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

Anderson::Anderson(Index size, Index memory, std::function<void(Span)> add_up)
    : size_(size),
      memory_(memory),
      stride_(round_up(size, 16)),
      add_up_(std::move(add_up)),
      input_(size),
      residual_(size),
      jump_(size),
      residual_changes_(stride_ * memory),
      value_changes_(stride_ * memory),
      gram_(memory, memory),
      factor_(memory, memory),
      weights_(memory),
      partial_sums_(round_up(1 + 2 * memory, 16), Chunks(size).count()) {}

void Anderson::reset(ConstSpan point) {
    copy(point, input_);
    calls_ = used_ = 0;
    extrapolated_ = false;
}

void Anderson::improve(Span point) {
    const double residual_norm = record(point);
    if (extrapolated_ && !(residual_norm <= 2 * last_norm_)) {
        CHORDA_DISPATCH(take_back)(point, input_, jump_.data());
        ++rejections_;
        return reset(point);
    }
    last_norm_ = residual_norm;
    extrapolated_ = used_ > 0 && solve_for_weights();
    if (!extrapolated_ && used_ > 0) return reset(point);
    Chunks(size_).for_each([&](Index, Index begin, Index end) {
        CHORDA_DISPATCH(extrapolate_range)
        (point.data(), input_.data(), jump_.data(), value_changes_.data(), weights_.data(), stride_, used_, begin, end);
    });
}

// The first call after a reset has no difference to record: it fills a column that the second call overwrites.
double Anderson::record(ConstSpan point) {
    const Index newest = std::max<Index>(calls_ - 1, 0) % memory_;
    used_ = std::min(calls_++, memory_);
    fill(partial_sums_.values, 0);
    Chunks(size_).for_each([&](Index chunk, Index begin, Index end) {
        CHORDA_DISPATCH(record_range)
        (point.data(), input_.data(), residual_.data(), jump_.data(), &residual_changes_[newest * stride_],
         &value_changes_[newest * stride_], residual_changes_.data(), stride_, used_, begin, end,
         partial_sums_.column(chunk).data());
    });
    const Span sums = partial_sums_.column(0);
    for (Index chunk = 1; chunk < partial_sums_.columns; ++chunk) add_scaled(sums, 1, partial_sums_.column(chunk));
    if (add_up_) add_up_(sums.first(1 + 2 * used_));
    for (Index j = 0; j < used_; ++j) {
        gram_(j, newest) = gram_(newest, j) = sums[1 + 2 * j];
        weights_[j] = sums[2 + 2 * j];
    }
    return std::sqrt(sums[0]);
}

bool Anderson::solve_for_weights() {
    // The first term covers the rounding of the Gram matrix. The second bounds the weights when the residual hardly
    // changes, as on the straight runs that ADMM makes on a linear program.
    factor_.reshape(used_, used_);
    for (Index j = 0; j < used_; ++j) {
        for (Index i = j; i < used_; ++i) factor_(i, j) = gram_(i, j);
        factor_(j, j) += 1e-6 * gram_(j, j) + 1e-6 * square(last_norm_);
    }
    if (!cholesky(factor_)) return false;
    const Span weights = Span(weights_).first(used_);
    cholesky_solve(factor_, weights);
    return all_finite(weights);
}

}  // namespace chorda
#endif
