#pragma once

#include <cmath>

#include "base/random.hpp"
#include "composite/primal_dual/saddle.hpp"

namespace chorda::composite::primal_dual {

/// Unbiased estimates of a gradient.
class GradientSampler {
public:
    /// Fixed steps need summable variances (Theorem 1), so their batch grows faster than the count of steps.
    GradientSampler(const Recipe& recipe, bool grows)
        : batch_(recipe.tuning.batch), grows_(grows), random_(recipe.seed) {}

    void next_step() { ++steps_; }

    void add(const Smooth& function, ConstSpan x, double factor, Span sum) {
        if (!function) return;
        const double draws = std::ceil(static_cast<double>(batch_) * (grows_ ? std::pow(steps_, 1.1) : 1));
        if (draws == 0 || draws >= static_cast<double>(function->terms()))
            return function->add_gradient(x, factor, sum);
        for (Index draw = 0; draw < static_cast<Index>(draws); ++draw) {
            function->add_term_gradient(random_.below(function->terms()), x, factor / draws, sum);
        }
    }

private:
    Index batch_;
    bool grows_;
    Index steps_ = 0;
    Random random_;
};

}  // namespace chorda::composite::primal_dual
