#pragma once

namespace chorda {

enum class SampleLoss { hinge, smoothed_hinge, logistic, squared };

/// What a sample costs, as a function of its score. A classifier's targets are 1 and -1.
struct LossFunction {
    SampleLoss kind;
    double power = 3;  ///< of the smoothed hinge: p in Zhang and Xiao's (11.8)

    double value(double score, double target) const;

    /// For the hinge, one of its subgradients.
    double slope(double score, double target) const;

    double curvature(double score, double target) const;
    double largest_curvature() const { return kind == SampleLoss::logistic ? 0.25 : 1; }

    /// The convex conjugate, at a slope that the loss has somewhere.
    double conjugate(double at_slope, double target) const;
};

}  // namespace chorda
