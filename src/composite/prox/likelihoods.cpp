// Functions with a prox that measure a fit to data.
#include <cmath>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "composite/prox/prox.hpp"

namespace chorda::composite {
namespace {

/// weight Σ Term::value(i, x_i)
template <typename Term>
class TermSum final : public ProxFunction {
public:
    TermSum(Term term, Index size, double weight)
        : term_(std::move(term)), size_(size), weight_(require_nonnegative(weight, "a function's weight")) {}
    Index size() const override { return size_; }
    double value(ConstSpan x) const override {
        double sum = 0;
        for (Index i = 0; i < length(x); ++i) sum += term_.value(i, x[i]);
        return weight_ * sum;
    }
    void prox(Span x, double step) const override {
        take_steps(x, [step](Index) { return step; });
    }
    void fit_steps(Span /*steps*/) const override {}
    void diagonal_prox(Span x, ConstSpan steps) const override {
        take_steps(x, [steps](Index i) { return steps[i]; });
    }

private:
    template <typename Step>
    void take_steps(Span x, const Step& step_at) const {
        stream_beyond_cache(length(x), [&](Index begin, Index end) {
#pragma omp simd
            for (Index i = begin; i < end; ++i) x[i] = term_.prox(i, x[i], weight_ * step_at(i));
        });
    }

    Term term_;
    Index size_;
    double weight_;
};

struct HuberTerm {
    double width;

    double value(Index /*i*/, double x) const { return huber_value(x, width); }
    double prox(Index /*i*/, double x, double step) const {
        return x - step * std::clamp(x / (1 + step), -width, width);
    }
};

struct PoissonTerm {
    Vector counts;

    double value(Index i, double x) const {
        return x - counts[i] + (counts[i] > 0 ? counts[i] * std::log(counts[i] / std::max(x, tiny)) : 0);
    }

    // The positive root of z² - (x - step) z - step count, in the form that does not cancel.
    double prox(Index i, double x, double step) const {
        const double half = (x - step) / 2;
        const double larger = std::abs(half) + std::sqrt(square(half) + step * counts[i]);
        return half + std::abs(half) + step * counts[i] / (larger + tiny);
    }
};

}  // namespace

Function huber(double width, double weight) {
    return std::make_shared<TermSum<HuberTerm>>(HuberTerm{require_nonnegative(width, "the width of Huber's function")},
                                                any_size, weight);
}

Function kullback_leibler(Vector counts, double weight) {
    for (const double count : counts) require_nonnegative(count, "a count");
    const Index size = require_positive(length(counts), "the number of counts");
    return std::make_shared<TermSum<PoissonTerm>>(PoissonTerm{std::move(counts)}, size, weight);
}

}  // namespace chorda::composite
