// aIR-IG and pair-IG (Kaushik, Samadi and Yousefian, "An incremental gradient method for optimization problems with
// variational inequality constraints", (3) and (4)). The squared violation of a block has a monotone gradient, so
// aIR-IG is pair-IG on that map, and one kernel serves both. The objective, not the penalty, carries the vanishing
// weight.
#include <cmath>

#include "base/error.hpp"
#include "base/random.hpp"
#include "composite/incremental/method.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

class RegularizedGradient : public EpochMethod {
public:
    RegularizedGradient(const IncrementalProblem& problem, const IncrementalOptions& options)
        : EpochMethod(problem, options, usual_block),
          decay_(options.decay.value_or(0.25)),
          first_step_(options.step.value_or(1)),
          first_weight_(options.regularization.value_or(1)),
          value_(problem.size, 0.0) {
        if (decay_ >= 0.5) fail("decay is {}; for {} it must be below 0.5", decay_, options.method);
        // A constant step needs a map that is the gradient of a function with a known curvature.
        uses_levels_ = uses_levels_ && blocks_.totals.maps == 0 && blocks_.totals.constraints == 0 &&
                       !options.strong_convexity && !options.decay && options.agent_averages == nullptr;
        if (!as_printed_ && !uses_levels_) derive_schedule();
        if (options.strong_convexity) {
            const double pull = first_step_ * first_weight_ * *options.strong_convexity;
            offset_ = std::max(std::pow(2 * pull, 1 / (0.5 + decay_)), std::pow(4 / pull, 1 / (0.5 - decay_)));
        }
        primal_weight_ = uses_levels_ ? 0 : std::pow(first_step_, options.averaging);
        if (options.agent_averages != nullptr) options.agent_averages->assign(blocks_.count(), x_);
    }

private:
    // The map's slope is probed along a few directions, since callbacks do not state it.
    void derive_schedule() {
        Random random(options_.seed);
        double slope = problem_.b.empty() ? 0 : 1;
        const double reach = blocks_.coordinate_size();
        for (int probe = 0; probe < 4; ++probe) {
            Vector moved = x_;
            add_scaled(moved, reach, random.vector(problem_.size));
            if (problem_.domain) problem_.domain->project(moved);
            Vector difference = moved;
            add_scaled(difference, -1, x_);
            const double distance = norm(difference);
            for (const auto& map : problem_.maps) {
                map(x_, value_);
                map(moved, difference);
                add_scaled(difference, -1, value_);
                if (distance > 0) slope = std::max(slope, norm(difference) / distance);
            }
            for (const Smooth& constraint : problem_.constraints) {
                fill(difference, 0);
                constraint->add_gradient(moved, 1, difference);
                const double bend = constraint->lipschitz() < infinity ? constraint->lipschitz() : 0;
                slope = std::max(slope, dot(difference, difference) + bend * std::max(0.0, constraint->value(moved)));
            }
        }
        slope = max_over(ranks(), slope);
        first_step_ = slope > 0 && slope < infinity ? 1 / slope : 1;
        first_weight_ = 0.2 * first_level_ / first_step_;
        if (!options_.strong_convexity) return;
        // This product makes the offset, which the theorem prescribes, about as small as it can be.
        first_step_ *= 4;
        first_weight_ = 2 / (first_step_ * *options_.strong_convexity);
    }

    void sweep(double step, double weight) {
        blocks_.ring.pass(x_, [&] { sweep_own_blocks(step, weight); });
    }

    void sweep_own_blocks(double step, double weight) {
        for (Index i = 0; i < blocks_.count(); ++i) {
            const Span multipliers = blocks_.part(y_, i);
            blocks_.residuals(i, x_, 1 / weight, multipliers);
            blocks_.project_on_dual(i, multipliers);
            blocks_.add_adjoint(i, multipliers, weight, gradient_);
            if (i < length(problem_.constraints)) {
                const double excess = std::max(problem_.constraints[i]->value(x_), 0.0);
                if (excess > 0) problem_.constraints[i]->add_gradient(x_, excess, gradient_);
                y_[length(problem_.b) + i] = excess / weight;
            }
            if (i < length(problem_.maps)) {
                problem_.maps[i](x_, value_);
                add_scaled(gradient_, 1, value_);
            }
            blocks_.add_objective(i, x_, weight, gradient_);
            blocks_.descend(i, step, gradient_, x_);
            if (options_.agent_averages == nullptr) continue;
            Vector& mean = (*options_.agent_averages)[i];
            scale(mean, 1 - agent_share_);
            add_scaled(mean, agent_share_, x_);
        }
    }

    void scheduled_epoch() override {
        const double time = static_cast<double>(steps_) + offset_;
        const double weight =
            options_.strong_convexity ? infinity : std::pow(first_step_ / std::sqrt(time + 1), options_.averaging);
        agent_share_ = 1 / (1 + primal_weight_ / weight);
        sweep(first_step_ / std::sqrt(time), first_weight_ / std::pow(time, decay_));
        if (diverged()) return;
        average_primal(weight);
        average_dual(weight);
    }

    void level_epoch(double level) override { sweep(1, level); }

    double decay_;
    double first_step_;
    double first_weight_;
    double offset_ = 1;       // Γ of the strongly convex schedule
    double agent_share_ = 0;  // of this pass in the averages (4)
    Vector value_;
};

}  // namespace

std::unique_ptr<IncrementalMethod> make_regularized(const IncrementalProblem& problem,
                                                    const IncrementalOptions& options) {
    return std::make_unique<RegularizedGradient>(problem, options);
}

}  // namespace chorda::composite
