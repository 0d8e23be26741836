// Newton's method with an exact line search. The hinge is not smooth, so there it minimizes an augmented Lagrangian,
// whose multipliers are updated whenever it is nearly minimal.
#include <algorithm>
#include <cmath>

#include "applications/learning/learner.hpp"
#include "applications/learning/sample_hessian.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

class NewtonLearner : public Learner {
public:
    NewtonLearner(const Shard& shard, Penalty penalty, Vector weights)
        : shard_(shard),
          penalty_(std::move(penalty)),
          sample_weight_(1 / static_cast<double>(shard.count())),
          weights_(std::move(weights)),
          scores_(shard.scores(weights_)),
          multipliers_(shard.count(), 0.0),
          slopes_(multipliers_),
          curvatures_(multipliers_) {
        differentiate();
    }

    void step() override {
        if (shard_.loss.kind == SampleLoss::hinge && decrement_ <= 0.01 * multiplier_change()) update_multipliers();
        Vector gradient = penalty_gradient();
        add_product(gradient, sample_weight_, shard_.features,
                    shard_.importances.empty() ? slopes_ : product(slopes_, shard_.importances));
        Vector diagonal = penalty_.quadratic;
        // The intercept has no curvature when no sample is near the margin.
        diagonal.back() = std::max(diagonal.back(), 1e-8 * sample_weight_);
        Vector direction = SampleHessian(shard_.features, curvatures_, std::move(diagonal), 1).solve(gradient, 0.01);
        decrement_ = dot(gradient, direction);
        scale(direction, -1);
        add_scaled(weights_, search_line(direction), direction);
        scores_ = shard_.scores(weights_);
        differentiate();
    }

    Estimate estimate() override { return {weights_, slopes_}; }

private:
    struct Derivatives {
        double slope;
        double curvature;
    };

    Derivatives derivatives(Index i, double score) const {
        const double target = shard_.targets[i];
        if (shard_.loss.kind == SampleLoss::hinge) {
            const double trial = multipliers_[i] + stiffness_ * (1 - target * score);
            return {-target * std::clamp(trial, 0.0, 1.0), trial > 0 && trial < 1 ? stiffness_ : 0};
        }
        return {shard_.loss.slope(score, target), shard_.loss.curvature(score, target)};
    }

    void differentiate() {
        for (Index i = 0; i < shard_.count(); ++i) {
            const Derivatives own = derivatives(i, scores_[i]);
            slopes_[i] = own.slope;
            curvatures_[i] = sample_weight_ * shard_.importance(i) * own.curvature;
        }
    }

    double multiplier_change() const {
        double sum = 0;
        for (Index i = 0; i < shard_.count(); ++i)
            sum += shard_.importance(i) * square(std::abs(slopes_[i]) - multipliers_[i]);
        return sample_weight_ * sum / stiffness_;
    }

    void update_multipliers() {
        for (Index i = 0; i < shard_.count(); ++i) multipliers_[i] = std::abs(slopes_[i]);
        stiffness_ = std::min(3 * stiffness_, 1e6);
        differentiate();
    }

    Vector penalty_gradient() const {
        Vector gradient = product(penalty_.quadratic, weights_);
        add_scaled(gradient, 1, penalty_.linear);
        return gradient;
    }

    // Newton's method on the derivative along the line, inside a bracket.
    double search_line(const Vector& direction) const {
        const Vector change = shard_.scores(direction);
        const double penalty_slope = dot(penalty_gradient(), direction);
        const double penalty_curvature = dot(product(penalty_.quadratic, direction), direction);
        double low = 0;
        double high = infinity;
        double distance = 1;
        for (int trial = 0; trial < 60; ++trial) {
            double slope = penalty_slope + distance * penalty_curvature;
            double curvature = penalty_curvature;
            for (Index i = 0; i < shard_.count(); ++i) {
                const Derivatives own = derivatives(i, scores_[i] + distance * change[i]);
                slope += sample_weight_ * shard_.importance(i) * own.slope * change[i];
                curvature += sample_weight_ * shard_.importance(i) * own.curvature * square(change[i]);
            }
            if (std::abs(slope) <= 0.01 * decrement_) return distance;
            (slope < 0 ? low : high) = distance;
            distance -= slope / curvature;
            if (!(distance > low && distance < high)) distance = high < infinity ? (low + high) / 2 : 2 * low;
        }
        return low;
    }

    const Shard& shard_;
    Penalty penalty_;
    double sample_weight_;  // of a sample in the mean
    Vector weights_;
    Vector scores_;
    Vector multipliers_;
    Vector slopes_;
    Vector curvatures_;
    double stiffness_ = 0.5;
    double decrement_ = infinity;
};

}  // namespace

std::unique_ptr<Learner> make_newton_learner(const Shard& shard, Penalty penalty, Vector weights) {
    return std::make_unique<NewtonLearner>(shard, std::move(penalty), std::move(weights));
}

}  // namespace chorda
