// Nedić and Tatarenko, "Huber loss-based penalty approach to problems with linear constraints", (4.1): random steps
// on a one-sided Huber penalty, whose weight grows and whose
// smoothing shrinks.
#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/sampling.hpp"
#include "composite/incremental/method.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

class HuberPenalty : public EpochMethod {
public:
    HuberPenalty(const IncrementalProblem& problem, const IncrementalOptions& options)
        : EpochMethod(problem, options, options.full_gradient ? std::numeric_limits<Index>::max() : usual_block),
          random_(options.seed),
          order_(blocks_.count()),
          rows_(length(problem.b)) {
        if (options.decay && *options.decay > 1) fail("decay is {}; for huber it must be at most 1", *options.decay);
        uses_levels_ = uses_levels_ && !options.strong_convexity && !options.decay;
        std::iota(order_.begin(), order_.end(), 0);
        if (uses_levels_) {
            caps_.assign(rows_, 0.1 * blocks_.coordinate_size() / first_level_);
            return;
        }
        for (Index row = 0; row < rows_; ++row) {
            const double size = norm(blocks_.rows.values_in(row));
            inverse_norms_.push_back(size > 0 ? 1 / size : 0);
        }
        // The penalty is exact once its weight passes the number of rows times the largest multiplier.
        first_penalty_ = options.penalty.value_or(static_cast<double>(std::max<Index>(rows_, 1)) *
                                                  std::max(norm(objective_gradient(problem, x_)), 1e-3) / 10);
    }

    std::string hint() const override {
        if (stalled() || uses_levels_ || max_abs(y_) == 0) return EpochMethod::hint();
        return fmt::format(
            "if the violation stays, raise penalty from {:g}: it must pass the number of rows times the largest "
            "multiplier",
            first_penalty_);
    }

private:
    // The derivative of the penalty (2.8) of a row. An equality counts as two opposite rows.
    double slope(Index row, double inverse_smoothing) const {
        const double excess = blocks_.residual(row, x_) * inverse_smoothing / 2;
        return row < problem_.equalities ? std::clamp(2 * excess, -1.0, 1.0)
                                         : std::min(std::max(excess + 0.5, 0.0), 1.0);
    }

    // The schedules of Propositions 4 and 5; with a decay, those of Section 5.
    void printed_step() {
        const double time = static_cast<double>(++draws_);
        const double logarithm = std::log(time + 1);
        double step = options_.step.value_or(as_printed_ ? 1 : first_level_ / static_cast<double>(blocks_.count()));
        if (options_.strong_convexity) {
            step = 2 / (*options_.strong_convexity * time);
        } else {
            step /= options_.decay ? std::pow(time, *options_.decay) : std::sqrt(time) * square(logarithm);
        }
        const double weight = options_.strong_convexity ? time : step;
        average_primal(weight);
        epoch_weight_ += weight;

        Vector gradient = objective_gradient(problem_, x_);
        const Index count = options_.full_gradient ? rows_ : std::min<Index>(rows_, 1);
        for (Index k = 0; k < count; ++k) {
            const Index row = options_.full_gradient ? k : random_.below(rows_);
            const double multiplier = first_penalty_ * logarithm * slope(row, square(time)) * inverse_norms_[row] /
                                      static_cast<double>(count);
            blocks_.add_row(row, multiplier, gradient);
            y_[row] += weight * multiplier;
        }
        add_scaled(x_, -step, gradient);
        if (!diverged() && problem_.domain) problem_.domain->project(x_);
    }

    void scheduled_epoch() override {
        fill(y_, 0);
        epoch_weight_ = 0;
        const Index draws = options_.full_gradient ? 1 : std::max<Index>(rows_, 1);
        for (Index k = 0; k < draws && !stalled(); ++k) printed_step();
        scale(y_, 1 / epoch_weight_);
        if (!stalled()) average_dual(epoch_weight_);
    }

    // Blocks are drawn without replacement. The smoothing is the least for which a block's step is stable.
    void level_epoch(double level) override {
        shuffle(order_, random_);
        for (const Index i : order_) {
            const Span multipliers = blocks_.part(y_, i);
            const Index first = blocks_.first_row(i);
            blocks_.residuals(i, x_, 1 / level, multipliers);
            for (Index k = 0; k < length(multipliers); ++k) {
                const double cap = caps_[first + k];
                const bool is_equality = first + k < problem_.equalities;
                multipliers[k] =
                    std::min(std::max(multipliers[k] + (is_equality ? 0 : cap / 2), is_equality ? -cap : 0), cap);
            }
            blocks_.add_adjoint(i, multipliers, 1, gradient_);
            blocks_.add_objective(i, x_, 1, gradient_);
            blocks_.descend(i, level, gradient_, x_);
        }
    }

    // The penalty's slope on the boundary is half its weight, so twice a row's multiplier puts the minimum there.
    bool end_stage() override {
        const double least = 0.01 * std::max(max_abs(mean_y_), 1e-3 * max_abs(caps_));
        for (Index row = 0; row < rows_; ++row) {
            const double wanted = 2 * std::abs(mean_y_[row]);
            const bool is_saturated = wanted > 1.8 * caps_[row];
            caps_[row] =
                std::max(least, is_saturated ? 2 * wanted
                                             : (wanted + caps_[row]) / 2 + (row < problem_.equalities ? wanted : 0));
        }
        return true;
    }

    Random random_;
    Indices order_;
    Index rows_;
    Vector caps_;  // under levels, the penalty's weight for each row
    Vector inverse_norms_;
    double first_penalty_ = 1;
    Index draws_ = 0;
    double epoch_weight_ = 0;
};

}  // namespace

std::unique_ptr<IncrementalMethod> make_huber(const IncrementalProblem& problem, const IncrementalOptions& options) {
    return std::make_unique<HuberPenalty>(problem, options);
}

}  // namespace chorda::composite
