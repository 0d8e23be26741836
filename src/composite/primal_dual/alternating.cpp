#include "composite/primal_dual/alternating.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {

Alternating::Alternating(const Saddle& saddle, const Recipe& recipe)
    : saddle_(saddle),
      recipe_(recipe),
      convexity_(saddle.g->strong_convexity() + (saddle.f ? saddle.f->strong_convexity() : 0)) {
    constexpr std::string_view names[] = {"sama", "sama-strong", "sama-accelerated", "sadmm", "admm", "ama"};
    rule_ = static_cast<Rule>(std::ranges::find(names, recipe.name) - std::begin(names));
    if (saddle.l_conjugate) fail("{} takes no infimal convolution; use spca", recipe.name);
    if (!(convexity_ > 0) && rule_ != Rule::sama && rule_ != Rule::sadmm && rule_ != Rule::admm) {
        fail("{} needs f + g to be strongly convex; use sama", recipe.name);
    }
    if (const double limit = 2 * convexity_ / square(saddle.map_norm);
        rule_ == Rule::ama && recipe.tuning.dual_step >= limit) {
        fail("ama does not converge with the dual step {:g}; it must be below {:g}", recipe.tuning.dual_step, limit);
    }
}

void Alternating::start(const Pair& point, double weight) {
    const Tuning& given = recipe_.tuning;
    if (is_plain()) {
        const double usual = rule_ == Rule::ama ? convexity_ / square(saddle_.map_norm) : weight / saddle_.map_norm;
        first_penalty_ = given.dual_step > 0 ? given.dual_step : usual;
    } else {
        first_penalty_ = given.primal_step > 0 ? 1 / given.primal_step : weight * saddle_.map_norm;
    }
    centre_ = mean_ = point;
    // The paper smooths the multiplier towards zero; a restart moves that centre too.
    if (recipe_.as_printed) fill(centre_.y, 0);
    x_ = lookahead_ = next_ = point.x;
    v_ = multiplier_ = image_ = point.y;
    saddle_.map->apply(x_, v_);
    mean_residual_.assign(point.y.size(), 0.0);
    steps_ = 0;
}

Alternating::Penalties Alternating::penalties(double tau) const {
    const auto k = static_cast<double>(steps_);
    const double squared_norm = square(saddle_.map_norm);
    const double first = first_penalty_;
    switch (rule_) {
        case Rule::sama: {  // (4.21)
            const double smoothing = 5 * first / (k + 5);
            return {smoothing, 0, smoothing / (2 * squared_norm),
                    3.6 * squared_norm * (k + 5) / (first * (k + 1) * (k + 7))};
        }
        case Rule::sadmm: {  // (4.36), with 12 for the printed 6 in β, as (4.34) demands
            const double smoothing = 3 * first / (k + 3);
            const double dual_step = smoothing / (2 * squared_norm);
            return {smoothing, steps_ > 0 ? tau * dual_step : 0, dual_step,
                    12 * squared_norm * (k + 3) / (first * (k + 1) * (k + 10))};
        }
        case Rule::sama_strong:  // (4.27)
            return {0, 0, convexity_ / (2 * squared_norm), 18 * squared_norm / (convexity_ * (k + 1) * (k + 7))};
        case Rule::sama_accelerated:  // (4.29)
            return {0, 0, convexity_ * tau / squared_norm, 2 * squared_norm / (convexity_ * (k + 1))};
        default:
            return {0, rule_ == Rule::admm ? first : 0, first, 1};
    }
}

// Minimizes g(x) + f(x) + y'Lx + γ|x - centre|²/2 + ρ|Lx - v|²/2. Without f and ρ that is one prox. Otherwise it takes
// accelerated proximal gradient steps from the last x; under SADMM's ρ each gains a digit.
void Alternating::minimize_in_x(const Penalties& penalties) {
    constexpr Index most_steps = 500;
    const double gamma = penalties.smoothing;
    const double rho = penalties.coupling;
    const double curvature = saddle_.primal_curvature() + rho * square(saddle_.map_norm);
    const double step = 1 / std::max(curvature + gamma, 1e-14 * convexity_);
    const double reduction = recipe_.as_printed ? 1e-12 : 1e-3;
    double first_move = 0;
    double momentum_steps = 0;
    lookahead_ = x_;
    for (Index inner = 0; inner < most_steps; ++inner) {
        if (rho > 0) {
            saddle_.map->apply(lookahead_, image_);
            assign(image_, [&](Index i) { return multiplier_[i] + rho * (image_[i] - v_[i]); });
        }
        saddle_.map->apply_transposed(rho > 0 ? image_ : multiplier_, next_);
        assign(next_,
               [&](Index j) { return lookahead_[j] - step * (next_[j] + gamma * (lookahead_[j] - centre_.x[j])); });
        if (saddle_.f) saddle_.f->add_gradient(lookahead_, -step, next_);
        saddle_.g->prox(next_, step);
        std::swap(x_, next_);
        if (curvature == 0) return;

        double move = 0;
        double progress = 0;
        for (Index j = 0; j < length(x_); ++j) {
            move += square(x_[j] - lookahead_[j]);
            progress += (x_[j] - lookahead_[j]) * (x_[j] - next_[j]);
        }
        if (inner == 0) first_move = move;
        if (!(move > square(reduction) * first_move + square(machine_epsilon) * dot(x_, x_))) return;
        momentum_steps = progress < 0 || curvature < gamma ? 0 : momentum_steps + 1;
        const double momentum = std::max(momentum_steps - 1, 0.0) / (momentum_steps + 2);
        assign(lookahead_, [&](Index j) { return x_[j] + momentum * (x_[j] - next_[j]); });
    }
}

void Alternating::step(double /*pull*/) {
    const double tau = 3.0 / static_cast<double>(steps_ + 4);
    const Penalties now = penalties(tau);
    const bool averages = steps_ > 0 && !is_plain();
    const double back = averages ? tau : 0;
    assign(multiplier_,
           [&](Index i) { return (1 - back) * mean_.y[i] + back * (centre_.y[i] + mean_residual_[i] / now.beta); });
    minimize_in_x(now);

    // The minimization in v, through Moreau's identity.
    saddle_.map->apply(x_, image_);
    assign(mean_.y, [&](Index i) { return multiplier_[i] + now.dual_step * image_[i]; });
    saddle_.h_conjugate->prox(mean_.y, now.dual_step);
    const double fraction = averages ? tau : 1;
    for (Index i = 0; i < length(v_); ++i) {
        const double residual = (mean_.y[i] - multiplier_[i]) / now.dual_step;
        v_[i] = image_[i] - residual;
        mean_residual_[i] += fraction * (residual - mean_residual_[i]);
    }
    assign(mean_.x, [&](Index j) { return (1 - fraction) * mean_.x[j] + fraction * x_[j]; });
    ++steps_;
}

std::unique_ptr<SaddleMethod> make_alternating(const Saddle& saddle, const Recipe& recipe) {
    return std::make_unique<Alternating>(saddle, recipe);
}

}  // namespace chorda::composite::primal_dual
