// Newton's method with an exact line search. The hinge is not smooth, so there it minimizes an augmented Lagrangian,
// whose multipliers are updated whenever it is nearly minimal.
#include <algorithm>
#include <cmath>
#include <utility>

#include "applications/learning/learner.hpp"
#include "applications/learning/sample_hessian.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Shares of the multipliers' change and of Newton's decrement. More accuracy takes more steps in all.
constexpr double inner_accuracy = 0.1, line_accuracy = 0.1;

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
          curvatures_(multipliers_),
          pull_(weights_.size(), 0.0) {
        differentiate();
    }

    void step() override {
        if (is_nearly_minimal_) update_multipliers();
        Vector gradient = penalty_gradient();
        add_scaled(gradient, sample_weight_, pull_);
        Vector diagonal = penalty_.quadratic;
        // The intercept has no curvature when no sample is near the margin.
        constexpr double least_curvature = 1e-12;
        diagonal.back() = std::max(diagonal.back(), least_curvature);
        Vector direction = SampleHessian(shard_.features, curvatures_, std::move(diagonal), 1).solve(gradient, 0.01);
        decrement_ = dot(gradient, direction);
        scale(direction, -1);
        const Vector change = shard_.scores(direction);
        const double distance = search_line(direction, change);
        add_scaled(weights_, distance, direction);
        add_scaled(scores_, distance, change);
        differentiate();
        is_nearly_minimal_ =
            shard_.loss.kind == SampleLoss::hinge && decrement_ <= inner_accuracy * multiplier_change();
        ++steps_;
    }

    // The hinge's bound is of use only where the multipliers are updated.
    bool check_due() const override {
        constexpr Index longest_silence = 16;
        return shard_.loss.kind != SampleLoss::hinge || is_nearly_minimal_ || steps_ % longest_silence == 0;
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
            // Without branches, which half of the samples would take.
            const double held = std::min(std::max(trial, 0.0), 1.0);
            return {-target * held, stiffness_ * static_cast<double>(held * (1 - held) > 0)};
        }
        return {shard_.loss.slope(score, target), shard_.loss.curvature(score, target)};
    }

    // The slope of a hinge changes only near the margin, so most samples are not read again.
    void differentiate() {
        const SparseMatrix& features = shard_.features;
        for (Index i = 0; i < shard_.count(); ++i) {
            const Derivatives own = derivatives(i, scores_[i]);
            const double change = shard_.importance(i) * (own.slope - std::exchange(slopes_[i], own.slope));
            for (Index k = features.start[i]; change != 0 && k < features.start[i + 1]; ++k)
                pull_[features.row[k]] += change * features.value[k];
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
    double search_line(const Vector& direction, const Vector& change) const {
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
            if (std::abs(slope) <= line_accuracy * decrement_) return distance;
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
    Vector pull_;  // the sum of the samples, times their slopes
    double stiffness_ = 0.5;
    bool is_nearly_minimal_ = false;
    Index steps_ = 0;
    double decrement_ = infinity;
};

}  // namespace

std::unique_ptr<Learner> make_newton_learner(const Shard& shard, Penalty penalty, Vector weights) {
    return std::make_unique<NewtonLearner>(shard, std::move(penalty), std::move(weights));
}

}  // namespace chorda
