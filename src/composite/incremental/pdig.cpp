// Jalilzadeh, "Primal-dual incremental gradient method for nonsmooth and convex optimization problems", Algorithm 1.
// The printed radius of a dual block,
// (B + 1)/√m, can cut off the multipliers; each block has the radius B + 1 here.
#include <fmt/format.h>

#include <cmath>

#include "composite/incremental/method.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

class PrimalDualIncremental : public EpochMethod {
public:
    PrimalDualIncremental(const IncrementalProblem& problem, const IncrementalOptions& options)
        : EpochMethod(problem, options, usual_block), radius_(options.dual_bound.value_or(infinity) + 1) {
        if (blocks_.ring.holds_last()) note_residual(blocks_.count() - 1);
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

    void note_residual(Index block) {
        previous_.resize(blocks_.size(block));
        blocks_.residuals(block, x_, 1, previous_);
    }

    // A(x - x_previous) is the change of the block's residual over its own step, so x is never copied. The paper has
    // the next block do this; here the owner does, so that only x travels.
    void extrapolate(Index block, Vector& y, double dual_step) {
        const Span own = blocks_.part(y, block);
        const Index first = blocks_.first_row(block);
        const bool is_alone = blocks_.ring.blocks() == 1;
        for (Index k = 0; k < length(own); ++k) {
            // Under levels, a row that was slack stays out of it.
            if (uses_levels_ && own[k] == 0 && !is_alone && first + k < blocks_.linear_count) continue;
            own[k] += dual_step * (blocks_.residual(first + k, x_) - previous_[k]);
        }
        if (!is_alone) project(block, own);
    }

    void visit(Index block, Vector& y, double primal_step, double dual_step) {
        const Span own = blocks_.part(y, block);
        note_residual(block);
        add_scaled(own, dual_step, previous_);
        project(block, own);
        if (uses_levels_) copy(own, blocks_.part(y_, block));
        blocks_.add_adjoint(block, own, 1, gradient_);
        blocks_.add_objective(block, x_, 1, gradient_);
        blocks_.descend(block, primal_step, gradient_, x_);
    }

    // The last block's extrapolation belongs to the next pass, and takes that pass's step.
    void sweep(Vector& y, double primal_step, double dual_step) {
        const Index last = blocks_.ring.holds_last() ? blocks_.count() - 1 : -1;
        if (last >= 0) extrapolate(last, y, dual_step);
        blocks_.ring.pass(x_, [&] {
            for (Index i = 0; i < blocks_.count(); ++i) {
                visit(i, y, primal_step, dual_step);
                if (i != last) extrapolate(i, y, dual_step);
            }
        });
        if (radius_ < infinity && on_any(ranks(), last_shrink_ == steps_)) last_shrink_ = steps_;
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
    bool end_stage() override {
        return blocks_.ring.blocks() > 1 || problem_.l1_weight > 0 || blocks_.totals.terms > 0;
    }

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
