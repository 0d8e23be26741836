#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/filter.hpp"
#include "linalg/singular_values.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

/// The correlation of a padded image with a kernel, where the kernel fits. A kernel of low rank, as a Gaussian is, is
/// applied as a sum of pairs of one-dimensional filters.
class Correlation {
public:
    explicit Correlation(DenseMatrix kernel) : kernel_(std::move(kernel)), factors_(singular_factors(kernel_)) {
        const double least = static_cast<double>(kernel_.rows + kernel_.columns) * machine_epsilon * factors_.values[0];
        rank_ = std::ranges::count_if(factors_.values, [&](double value) { return value > least; });
        for (Index k = 0; k < rank_; ++k) scale(factors_.left.column(k), factors_.values[k]);
    }

    void apply(const DenseMatrix& padded, Span image) const {
        const Index rows = padded.rows - kernel_.rows + 1;
        stream_beyond_cache(length(image),
                            [&](Index begin, Index end) { apply_to_columns(padded, image, begin / rows, end / rows); });
    }

private:
    void apply_to_columns(const DenseMatrix& padded, Span image, Index first, Index end) const {
        const Index rows = padded.rows - kernel_.rows + 1;
        const bool separates = rank_ > 0 && rank_ * (kernel_.rows + kernel_.columns) < kernel_.rows * kernel_.columns;
        Vector across(padded.rows);
        for (Index j = first; j < end; ++j) {
            const double* source = padded.data() + j * padded.rows;
            for (Index k = 0; k < (separates ? rank_ : kernel_.columns); ++k) {
                if (separates) filter(across, source, factors_.right.column(k), padded.rows, false);
                filter(image.subspan(j * rows, rows), separates ? across.data() : source + k * padded.rows,
                       separates ? factors_.left.column(k) : kernel_.column(k), 1, k > 0);
            }
        }
    }

    DenseMatrix kernel_;
    SingularFactors factors_;
    Index rank_;
};

DenseMatrix turned(DenseMatrix kernel) {
    std::ranges::reverse(kernel.values);
    return kernel;
}

// For each place of a padded axis: the image's place that it copies, or -1.
Indices padded_axis(Index size, Index taps, Boundary boundary) {
    Indices sources(size + taps - 1);
    const Index period = boundary == Boundary::reflect ? 2 * size : size;
    for (Index k = 0; k < length(sources); ++k) {
        const Index place = k - (taps - 1 - taps / 2);
        const Index wrapped = (place % period + period) % period;
        sources[k] = boundary == Boundary::zero && wrapped != place ? -1 : std::min(wrapped, 2 * size - 1 - wrapped);
    }
    return sources;
}

class Convolution final : public LinearOperator {
public:
    Convolution(Index rows, Index columns, const DenseMatrix& kernel, Boundary boundary)
        : height_(rows),
          width_(columns),
          down_(padded_axis(rows, kernel.rows, boundary)),
          across_(padded_axis(columns, kernel.columns, boundary)),
          forward_(turned(kernel)),
          backward_(kernel),
          is_reflected_(boundary == Boundary::reflect) {
        for (const double tap : kernel.values) taps_sum_ += std::abs(tap);
        has_one_sign_ = std::ranges::min(kernel.values) >= 0 || std::ranges::max(kernel.values) <= 0;
    }

    Index rows() const override { return height_ * width_; }
    Index columns() const override { return height_ * width_; }

    // Young's inequality, which a blur all but attains.
    double norm() const override { return has_one_sign_ && !is_reflected_ ? taps_sum_ : LinearOperator::norm(); }

    void apply(ConstSpan x, Span y) const override {
        DenseMatrix padded(length(down_), length(across_));
        for_each_run(
            [&](Index place, Index source, Index size) { std::copy_n(&x[source], size, &padded.values[place]); });
        forward_.apply(padded, y);
    }

    void apply_transposed(ConstSpan y, Span x) const override {
        const Index top = length(down_) - height_, left = length(across_) - width_;
        DenseMatrix framed(height_ + 2 * top, width_ + 2 * left);
        for (Index j = 0; j < width_; ++j) std::copy_n(&y[j * height_], height_, &framed(top, left + j));
        Vector padded(down_.size() * across_.size());
        backward_.apply(framed, padded);
        std::ranges::fill(x, 0.0);
        for_each_run([&](Index place, Index source, Index size) {
            for (Index i = 0; i < size; ++i) x[source + i] += padded[place + i];
        });
    }

private:
    // Gives the runs of the padded image that copy the image: a whole column, or one pixel of the margin.
    template <typename Visit>
    void for_each_run(const Visit& visit) const {
        const Index margin = (length(down_) - height_) / 2;
        for (Index j = 0; j < length(across_); ++j) {
            for (Index i = 0; across_[j] >= 0 && i < length(down_); i += i == margin ? height_ : 1) {
                if (down_[i] >= 0)
                    visit(i + j * length(down_), down_[i] + across_[j] * height_, i == margin ? height_ : 1);
            }
        }
    }

    Index height_;
    Index width_;
    Indices down_;
    Indices across_;
    Correlation forward_;
    Correlation backward_;
    bool is_reflected_;
    bool has_one_sign_;
    double taps_sum_ = 0;
};

}  // namespace

Operator convolution(Index rows, Index columns, Index kernel_rows, Vector kernel, Boundary boundary) {
    require_positive(rows, "the height of an image");
    require_positive(columns, "the width of an image");
    require_finite(kernel, "a convolution's kernel");
    if (kernel.empty() || length(kernel) % require_positive(kernel_rows, "the height of a kernel") != 0)
        fail("a kernel of {} rows cannot have {} entries", kernel_rows, kernel.size());
    require_memory(32 * static_cast<double>(rows) * static_cast<double>(columns), "the convolution");
    DenseMatrix taps(kernel_rows, length(kernel) / kernel_rows);
    taps.values = std::move(kernel);
    return std::make_shared<Convolution>(rows, columns, taps, boundary);
}

}  // namespace chorda::composite
