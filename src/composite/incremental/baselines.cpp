// The methods that the incremental papers compare with.
#include <cmath>

#include "base/memory.hpp"
#include "base/random.hpp"
#include "composite/incremental/method.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

/// Incremental, aggregated or variance-reduced gradient steps, each followed by a projection on the feasible set.
class ProjectedGradient : public EpochMethod {
public:
    ProjectedGradient(const IncrementalProblem& problem, const IncrementalOptions& options,
                      std::function<bool(Vector&)> project)
        : EpochMethod(problem, options, usual_block),
          project_(std::move(project)),
          random_(options.seed),
          keeps_table_(options.method != "projected-ig"),
          draws_(options.method == "saga"),
          count_(static_cast<double>(blocks_.count())),
          step_(options.step.value_or(first_level_ / (keeps_table_ ? 3 * count_ : 1))),
          sum_(problem.size, 0.0) {
        uses_levels_ = false;
        if (!keeps_table_) return;
        require_memory(8 * count_ * static_cast<double>(problem.size), "the table of gradients");
        table_.assign(blocks_.count(), sum_);
    }

private:
    void scheduled_epoch() override {
        for (Index k = 0; k < blocks_.count(); ++k) {
            const Index i = draws_ ? random_.below(blocks_.count()) : k;
            Vector gradient(problem_.size, 0.0);
            blocks_.add_objective(i, x_, 1, gradient);
            if (keeps_table_) {
                Vector change = gradient;
                add_scaled(change, -1, table_[i]);
                add_scaled(x_, -step_, sum_);
                add_scaled(x_, -step_ * (draws_ ? count_ : 1), change);
                add_scaled(sum_, 1, change);
                table_[i] = std::move(gradient);
            } else {
                add_scaled(x_, -step_ / std::sqrt(static_cast<double>(steps_ + 1)), gradient);
            }
            if (diverged()) return;
            if (project_(x_)) continue;
            failure_ = "the projection on the feasible set failed; the set may be empty, which admm can prove";
            return;
        }
        average_primal(infinity);
    }

    std::function<bool(Vector&)> project_;
    Random random_;
    bool keeps_table_;
    bool draws_;
    double count_;
    double step_;
    std::vector<Vector> table_;
    Vector sum_;
};

/// Xu's primal-dual stochastic gradient method on the augmented Lagrangian, with the steps that PDIG's paper gives it.
class StochasticLagrangian : public EpochMethod {
public:
    StochasticLagrangian(const IncrementalProblem& problem, const IncrementalOptions& options)
        : EpochMethod(problem, options, usual_block), random_(options.seed) {
        uses_levels_ = false;
    }

private:
    void scheduled_epoch() override {
        Vector trial;
        for (Index k = 0; k < blocks_.count(); ++k) {
            const Index i = random_.below(blocks_.count());
            const double time = static_cast<double>(steps_ * blocks_.count() + k + 2);
            const double step = 1 / (std::log(time) * std::sqrt(time));
            const Span y = blocks_.part(y_, i);
            trial.resize(y.size());
            blocks_.residuals(i, x_, 1, trial);
            add_scaled(trial, 1, y);
            blocks_.project_on_dual(i, trial);
            blocks_.add_adjoint(i, trial, 1, gradient_);
            blocks_.add_objective(i, x_, 1, gradient_);
            blocks_.descend(i, options_.step.value_or(1) * step, gradient_, x_);
            scale(y, 1 - step);
            add_scaled(y, step, trial);
        }
        if (diverged()) return;
        average_primal(1);
        average_dual(1);
    }

    Random random_;
};

IncrementalOptions without_scaling(IncrementalOptions options) {
    options.preset = "paper";
    return options;
}

}  // namespace

std::unique_ptr<IncrementalMethod> make_projected(const IncrementalProblem& problem, const IncrementalOptions& options,
                                                  std::function<bool(Vector&)> project) {
    return std::make_unique<ProjectedGradient>(problem, without_scaling(options), std::move(project));
}

std::unique_ptr<IncrementalMethod> make_pdsg(const IncrementalProblem& problem, const IncrementalOptions& options) {
    return std::make_unique<StochasticLagrangian>(problem, without_scaling(options));
}

}  // namespace chorda::composite
