// Cevher, Vũ and Yurtsever, "Stochastic forward Douglas-Rachford splitting method for monotone inclusions". The
// algorithms for inclusions (1, 4, 6) are those for minimization (2, 5, 7) with a resolvent as the prox and a
// cocoercive operator as the gradient. Algorithm 3 is Algorithm 2 on a separable sum.
#include <cmath>
#include <optional>

#include "base/error.hpp"
#include "composite/primal_dual/gradient_sampler.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/conjugate_gradient.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace chorda::composite::primal_dual {
namespace {

// γ < 2β and λ < 2 - γ/(2β), where `stiffness` is γ/β.
double checked_relaxation(const Recipe& recipe, double stiffness) {
    const double limit = 2 - stiffness / 2;
    const double given = recipe.tuning.relaxation;
    if (stiffness >= 2)
        fail("sfdr does not converge: a step times its Lipschitz constant is {:g}, not below 2", stiffness);
    if (given >= limit) fail("sfdr does not converge with the relaxation {:g}; it must be below {:g}", given, limit);
    return given > 0 ? given : recipe.as_printed ? 1 : 0.999 * limit;
}

/// Algorithms 1 to 3, for L = I.
class ThreeOperator final : public SaddleMethod {
public:
    ThreeOperator(const Saddle& saddle, const Recipe& recipe)
        : saddle_(saddle), recipe_(recipe), sampler_(recipe, true) {}
    Damping damping() const override { return Damping::anchor; }
    const Pair& point() override { return point_; }

    void start(const Pair& point, double weight) override {
        const double given = recipe_.tuning.primal_step;
        step_ = given > 0 ? given : 1 / std::max(weight, saddle_.primal_curvature());
        relaxation_ = checked_relaxation(recipe_, step_ * saddle_.primal_curvature());
        point_ = point;
        state_ = reflected_ = point.x;
        if (!recipe_.as_printed) {
            add_scaled(state_, -step_, point.y);
            if (saddle_.f) saddle_.f->add_gradient(point.x, -step_, state_);
        }
        anchor_ = state_;
    }

    void step(double pull) override {
        Vector& x = point_.x;
        Vector& y = point_.y;
        sampler_.next_step();
        x = state_;
        saddle_.g->prox(x, step_);
        assign(reflected_, [&](Index j) { return 2 * x[j] - state_[j]; });
        sampler_.add(saddle_.f, x, -step_, reflected_);
        // The prox of h at the reflection is that less step_ y.
        assign(y, [&](Index j) { return reflected_[j] / step_; });
        saddle_.h_conjugate->prox(y, 1 / step_);
        advance(state_, anchor_, pull, [&](Index j) { return relaxation_ * (reflected_[j] - step_ * y[j] - x[j]); });
    }

private:
    const Saddle& saddle_;
    const Recipe& recipe_;
    GradientSampler sampler_;
    double step_ = 1;
    double relaxation_ = 1;
    Pair point_;
    Vector state_, anchor_, reflected_;
};

/// Solves (I + coupling L'L) x = rhs: by a factor of [I L'; L -I/coupling] where that is cheap, and else by CG.
class CoupledSystem {
public:
    CoupledSystem(const LinearOperator& map, double coupling, bool may_factor) : map_(map), coupling_(coupling) {
        work_.resize(map.columns() + map.rows());
        if (!may_factor || stored(map) == nullptr) return;
        const Index columns = map.columns();
        std::vector<Triplet> entries;
        entries_of(map).for_each([&](Index i, Index j, double value) { entries.push_back({j, columns + i, value}); });
        for (Index k = 0; k < length(work_); ++k) entries.push_back({k, k, k < columns ? 1 : -1 / coupling});
        const SparseMatrix upper = SparseMatrix::from_triplets(length(work_), length(work_), entries);
        factor_.emplace(upper, SparseCholesky::Kind::quasi_definite);
        // About the products that CG needs for one solve, and for a few hundred.
        const auto nonzeros = static_cast<double>(upper.nonzeros());
        if (factor_->factor_nonzeros() > 20 * nonzeros || factor_->factor_flops() > 1e4 * nonzeros ||
            !factor_->factor(upper)) {
            factor_.reset();
        }
    }

    /// x comes in as a guess.
    void solve(const Vector& rhs, Vector& x) {
        const Span tail = Span(work_).subspan(x.size());
        if (factor_) {
            copy(rhs, work_);
            fill(tail, 0);
            factor_->solve(work_);
            return copy(ConstSpan(work_).first(x.size()), x);
        }
        const auto apply = [&](ConstSpan in, Span out) {
            map_.apply(in, tail);
            map_.apply_transposed(tail, out);
            scale(out, coupling_);
            add_scaled(out, 1, in);
        };
        // The error follows the change of the right side, so it vanishes as the iteration settles.
        last_rhs_.resize(rhs.size(), 0.0);
        add_scaled(last_rhs_, -1, rhs);
        gradients_.solve(apply, ConjugateGradient::unpreconditioned, rhs, x, 1e-5 * norm(last_rhs_) + 1e-14 * norm(rhs),
                         1000);
        last_rhs_ = rhs;
    }

private:
    const LinearOperator& map_;
    double coupling_;
    std::optional<SparseCholesky> factor_;
    ConjugateGradient gradients_;
    Vector work_, last_rhs_;
};

/// Algorithms 4 and 5. Their first two lines look explicit, but are one linear system (Remark 2).
class PrimalDualSfdr final : public SaddleMethod {
public:
    PrimalDualSfdr(const Saddle& saddle, const Recipe& recipe)
        : saddle_(saddle), recipe_(recipe), sampler_(recipe, true) {}
    Damping damping() const override { return Damping::anchor; }
    const Pair& point() override { return point_; }

    void start(const Pair& point, double weight) override {
        choose_steps(weight);
        state_ = resolved_ = work_ = point;
        point_ = resolved_;
        saddle_.map->apply_transposed(resolved_.y, work_.x);
        saddle_.map->apply(resolved_.x, work_.y);
        add_scaled(state_.x, primal_step_, work_.x);
        add_scaled(state_.y, -dual_step_, work_.y);
        anchor_ = state_;
    }

    void step(double pull) override {
        sampler_.next_step();
        saddle_.map->apply_transposed(state_.y, work_.x);
        assign(work_.x, [&](Index j) { return state_.x[j] - primal_step_ * work_.x[j]; });
        system_->solve(work_.x, resolved_.x);
        saddle_.map->apply(resolved_.x, work_.y);
        assign(resolved_.y, [&](Index i) { return state_.y[i] + dual_step_ * work_.y[i]; });
        reflect(&Pair::x, saddle_.f, *saddle_.g, primal_step_, pull);
        reflect(&Pair::y, saddle_.l_conjugate, *saddle_.h_conjugate, dual_step_, pull);
    }

private:
    // The product of the steps stays the same, and with it the linear system.
    void choose_steps(double weight) {
        const Tuning& given = recipe_.tuning;
        const double primal_limit = 1 / saddle_.primal_curvature();
        const double dual_limit = 1 / saddle_.dual_curvature();
        const double reach = (recipe_.as_printed ? 1 : 4) / saddle_.map_norm;
        const double coupling = std::min(square(reach), primal_limit * dual_limit);
        const double balanced = std::min(std::max(std::sqrt(coupling) / weight, coupling / dual_limit), primal_limit);
        primal_step_ = given.primal_step > 0 ? given.primal_step : balanced;
        dual_step_ = given.dual_step > 0 ? given.dual_step : coupling / balanced;
        relaxation_ = checked_relaxation(recipe_, std::max(primal_step_ / primal_limit, dual_step_ / dual_limit));
        if (!system_)
            system_ = std::make_unique<CoupledSystem>(*saddle_.map, primal_step_ * dual_step_, recipe_.may_factor);
    }

    void reflect(Vector Pair::*side, const Smooth& smooth, const ProxFunction& function, double step, double pull) {
        const Vector& resolved = resolved_.*side;
        Vector& state = state_.*side;
        Vector& point = point_.*side;
        assign(point, [&](Index i) { return 2 * resolved[i] - state[i]; });
        sampler_.add(smooth, resolved, -step, point);
        function.prox(point, step);
        advance(state, anchor_.*side, pull, [&](Index i) { return relaxation_ * (point[i] - resolved[i]); });
    }

    const Saddle& saddle_;
    const Recipe& recipe_;
    GradientSampler sampler_;
    std::unique_ptr<CoupledSystem> system_;
    double primal_step_ = 1;
    double dual_step_ = 1;
    double relaxation_ = 1;
    Pair state_, anchor_, resolved_, point_, work_;
};

}  // namespace

std::unique_ptr<SaddleMethod> make_sfdr(const Saddle& saddle, const Recipe& recipe) {
    if (saddle.map_is_identity && !saddle.l_conjugate) return std::make_unique<ThreeOperator>(saddle, recipe);
    return std::make_unique<PrimalDualSfdr>(saddle, recipe);
}

}  // namespace chorda::composite::primal_dual
