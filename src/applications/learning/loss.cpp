#include "applications/learning/loss.hpp"

#include <algorithm>
#include <cmath>

#include "base/types.hpp"

namespace chorda {
namespace {

double entropy_term(double fraction) { return fraction > 0 ? fraction * std::log(fraction) : 0; }

/// Linear up to the margin -a, zero from 2 on, and quadratic between 1 - a and 1; powers join those pieces.
class SmoothedHinge {
public:
    explicit SmoothedHinge(double power) : p_(power), a_((power - 3) / (power - 1)) {}

    double value(double margin) const {
        if (margin >= 1) return raised(2 - margin, p_) / (p_ * (p_ - 1));
        if (margin >= 1 - a_) return ((p_ + 1) / p_ - margin) / (p_ - 1) + square(1 - margin) / 2;
        return 1.5 - (p_ - 2) / (p_ - 1) - margin + raised(margin + a_, p_) / (p_ * (p_ - 1));
    }

    /// Minus the derivative, from 0 to 1.
    double fall(double margin) const {
        if (margin >= 1) return raised(2 - margin, p_ - 1) / (p_ - 1);
        if (margin >= 1 - a_) return 1 / (p_ - 1) + 1 - margin;
        return 1 - raised(margin + a_, p_ - 1) / (p_ - 1);
    }

    double curvature(double margin) const { return raised(std::min({2 - margin, 1.0, margin + a_}), p_ - 2); }

    double margin_with(double fall) const {
        if (fall * (p_ - 1) <= 1) return 2 - raised(fall * (p_ - 1), 1 / (p_ - 1));
        if ((1 - fall) * (p_ - 1) >= 1) return 1 + 1 / (p_ - 1) - fall;
        return raised((1 - fall) * (p_ - 1), 1 / (p_ - 1)) - a_;
    }

private:
    static double raised(double base, double exponent) { return base > 0 ? std::pow(base, exponent) : 0; }

    double p_;
    double a_;
};

}  // namespace

double LossFunction::value(double score, double target) const {
    if (kind == SampleLoss::squared) return square(score - target) / 2;
    const double margin = target * score;
    if (kind == SampleLoss::hinge) return std::max(0.0, 1 - margin);
    if (kind == SampleLoss::smoothed_hinge) return SmoothedHinge(power).value(margin);
    return std::max(0.0, -margin) + std::log1p(std::exp(-std::abs(margin)));
}

double LossFunction::slope(double score, double target) const {
    if (kind == SampleLoss::squared) return score - target;
    if (kind == SampleLoss::hinge) return target * score < 1 ? -target : 0;
    if (kind == SampleLoss::smoothed_hinge) return -target * SmoothedHinge(power).fall(target * score);
    return -target / (1 + std::exp(target * score));
}

double LossFunction::curvature(double score, double target) const {
    if (kind == SampleLoss::squared) return 1;
    if (kind == SampleLoss::hinge) return 0;
    if (kind == SampleLoss::smoothed_hinge) return SmoothedHinge(power).curvature(target * score);
    const double odds = std::exp(-std::abs(score));
    return odds / square(1 + odds);
}

double LossFunction::conjugate(double at_slope, double target) const {
    if (kind == SampleLoss::squared) return at_slope * (at_slope / 2 + target);
    const double fall = -target * at_slope;
    if (kind == SampleLoss::hinge) return -fall;
    if (kind == SampleLoss::logistic) return entropy_term(fall) + entropy_term(1 - fall);
    const SmoothedHinge hinge(power);
    const double margin = hinge.margin_with(fall);
    return -fall * margin - hinge.value(margin);
}

}  // namespace chorda
