// Jalilzadeh, "Primal-dual incremental gradient method for nonsmooth and convex optimization problems", Algorithm 1.
// The printed radius of a dual block,
// (B + 1)/√m, can cut off the multipliers; each block has the radius B + 1 here.
#include <fmt/core.h>

#include <cmath>

#include "linalg/vector_ops.hpp"
#include "methods/incremental/method.hpp"

namespace chorda::composite {
namespace {

class PrimalDualIncremental : public EpochMethod {
public:
    PrimalDualIncremental(const IncrementalProblem& problem, const IncrementalOptions& options)
        : EpochMethod(problem, options, usual_block), radius_(options.dual_bound.value_or(infinity) + 1) {
        previous_.resize(blocks_.size(blocks_.count() - 1));
        blocks_.residuals(blocks_.count() - 1, x_, 1, previous_);
        if (uses_levels_) stored_ = y_;
    }

    std::string hint() const override {
        if (steps_ == 0 || last_shrink_ + 1 < steps_) return EpochMethod::hint();
        return fmt::format(
            "the multipliers of a block end on their ball, so the dual bound {} is too small or the problem "
            "infeasible; raise dual_bound",
            *options_.dual_bound);
    }

private:
    void project(Index block, Span y) {
        blocks_.project_on_dual(block, y);
        if (radius_ == infinity) return;
        const double size = norm(product(y, blocks_.part(blocks_.row_factor, block)));
        if (size <= radius_) return;
        scale(y, radius_ / size);
        last_shrink_ = steps_;
    }

    // The extrapolation A(x - x_previous) of the block before is the change of its residual, so x is never copied.
    void sweep(Vector& y, double primal_step, double dual_step) {
        for (Index i = 0; i < blocks_.count(); ++i) {
            const Index before = (i == 0 ? blocks_.count() : i) - 1;
            const Span y_before = blocks_.part(y, before);
            const Span y_own = blocks_.part(y, i);
            const Index first = blocks_.first_row(before);
            for (Index k = 0; k < length(y_before); ++k) {
                // Under levels, a row that was slack stays out of it.
                if (uses_levels_ && y_before[k] == 0 && before != i && first + k < blocks_.linear_count) continue;
                y_before[k] += dual_step * (blocks_.residual(first + k, x_) - previous_[k]);
            }
            if (before != i) project(before, y_before);
            previous_.resize(y_own.size());
            blocks_.residuals(i, x_, 1, previous_);
            add_scaled(y_own, dual_step, previous_);
            project(i, y_own);
            if (uses_levels_) copy(y_own, blocks_.part(y_, i));
            blocks_.add_adjoint(i, y_own, 1, gradient_);
            blocks_.add_objective(i, x_, 1, gradient_);
            blocks_.descend(i, primal_step, gradient_, x_);
        }
    }

    void scheduled_epoch() override {
        average_primal(1);
        average_dual(1);
        const double root = std::sqrt(static_cast<double>(steps_ + 1));
        const double largest = blocks_.largest_norm();
        sweep(y_, options_.step.value_or(1) / (largest + root), 1 / (largest * root));
        diverged();
    }

    // A block's step does not expand distances while the product of its steps and its squared norm is at most one.
    void level_epoch(double level) override { sweep(stored_, level, 0.7 / level); }

    // With one block and a smooth objective, a constant step is exact.
    bool end_stage() override { return blocks_.count() > 1 || problem_.l1_weight > 0 || !problem_.terms.empty(); }

    double radius_;
    Vector previous_;  // the residual of the last block, before its step
    Vector stored_;    // the dual iterate under levels, where `y_` keeps the values that the steps have used
    Index last_shrink_ = -2;
};

}  // namespace

std::unique_ptr<IncrementalMethod> make_pdig(const IncrementalProblem& problem, const IncrementalOptions& options) {
    return std::make_unique<PrimalDualIncremental>(problem, options);
}

}  // namespace chorda::composite
