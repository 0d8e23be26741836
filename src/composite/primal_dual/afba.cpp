#include "composite/primal_dual/afba.hpp"

#include <cmath>

#include "base/error.hpp"

namespace chorda::composite::primal_dual {
namespace {

Afba::Parameters named_case(const Recipe& recipe, bool smooth) {
    const std::string& name = recipe.name;
    const Tuning& tuning = recipe.tuning;
    if (name == "snca") {
        // Under an anchor the step may come close to a reflection, which halves the count.
        // A gradient step leaves less room for that.
        constexpr double near_reflection = 1.97, with_gradient = 1.5;
        const double relaxation = recipe.as_printed || recipe.backtracks ? 1 : smooth ? with_gradient : near_reflection;
        return {2, 0, tuning.relaxation > 0 ? tuning.relaxation : relaxation};
    }
    if (name == "afba") {
        if (!(tuning.mu >= 0 && tuning.mu <= 1)) fail("mu is {}; it must be from 0 to 1", tuning.mu);
        // With θ = 2 there is no correction for μ to divide.
        return {tuning.theta, tuning.theta == 2 ? 0 : tuning.mu, tuning.relaxation > 0 ? tuning.relaxation : 1};
    }
    if (name == "spca") return {1, 1};
    if (name == "sdca") return {tuning.theta > 0 ? tuning.theta : 1.5, 0};
    return {0, name == "ppca" ? 1 : name == "pdca" ? 0 : 0.5};
}

}  // namespace

Afba::Afba(const Saddle& saddle, const Recipe& recipe)
    : saddle_(saddle),
      recipe_(recipe),
      parameters_(named_case(recipe, saddle.primal_curvature() + saddle.dual_curvature() > 0)) {
    if (parameters_.relaxation >= 2) fail("the relaxation is {}; it must be below 2", parameters_.relaxation);
}

// W ≻ 0 in (5.9), for scalar steps: both diagonal blocks and the Schur complement are positive. The test is concave in
// the square of a singular value of L, so zero and the largest decide. Unlike the paper's rules for the single cases
// it keeps both smooth terms, which PPCA's printed rule does not.
bool Afba::converges(double primal_step, double dual_step) const {
    const auto [theta, mu, lambda, unused_primal, unused_dual] = parameters_;
    const double primal = 2 / lambda - 1 - primal_step * saddle_.primal_curvature() / (2 * lambda);
    const double dual = 2 / lambda - 1 - dual_step * saddle_.dual_curvature() / (2 * lambda);
    const double t = primal_step * dual_step * square(saddle_.map_norm);
    const double w11 = primal - (1 - mu) * (1 - theta) * (2 - theta) * t;
    const double w22 = dual - mu * (2 - theta) * t;
    const double w = mu - (1 - mu) * (1 - theta) - theta / lambda;
    return primal > 0 && dual > 0 && w11 > 0 && w22 > 0 && w11 * w22 > square(w) * t;
}

// Steps that were not given are scaled together to just inside the condition.
void Afba::choose_steps(double weight) {
    const Tuning& given = recipe_.tuning;
    const double primal = 1 / (weight * saddle_.map_norm + saddle_.primal_curvature());
    const double dual = 1 / (saddle_.map_norm / weight + saddle_.dual_curvature());
    const auto try_scale = [&](double factor) {
        parameters_.primal_step = given.primal_step > 0 ? given.primal_step : factor * primal;
        parameters_.dual_step = given.dual_step > 0 ? given.dual_step : factor * dual;
        return converges(parameters_.primal_step, parameters_.dual_step);
    };
    double low = 1e-30;
    double high = 1e30;
    for (int halving = 0; halving < 24; ++halving) {
        const double middle = std::sqrt(low * high);
        (try_scale(middle) ? low : high) = middle;
    }
    // On the edge itself some directions are not contracted at all, which only an anchor makes up for.
    if (try_scale((recipe_.as_printed ? 0.99 : 0.998) * low)) return;
    fail(
        "{} does not converge with the primal step {:g} and the dual step {:g}, as the operator has the norm {:g} and "
        "the gradient the Lipschitz constant {:g}; shorten a step, or leave both to the method",
        recipe_.name, parameters_.primal_step, parameters_.dual_step, saddle_.map_norm, saddle_.primal_curvature());
}

void Afba::start(const Pair& point, double weight) {
    choose_steps(weight);
    state_ = anchor_ = products_ = trial_products_ = point;
    trial_ = state_;
    if (carries_image()) saddle_.map->apply(state_.x, products_.y);
    if (carries_adjoint()) saddle_.map->apply_transposed(state_.y, products_.x);
    anchor_products_ = products_;
}

void Afba::step(double pull) {
    take_primal_prox();
    take_dual_prox();
    // Half of Halpern's pull damps the rotation on an LP as well, and holds back curved problems less.
    constexpr double pull_share = 0.5;
    correct(pull_share * pull);
}

void Afba::take_primal_prox() {
    const double step = parameters_.primal_step;
    if (!carries_adjoint()) saddle_.map->apply_transposed(state_.y, products_.x);
    assign(trial_.x, [&](Index j) { return state_.x[j] - step * products_.x[j]; });
    if (saddle_.f) saddle_.f->add_gradient(state_.x, -step, trial_.x);
    saddle_.g->prox(trial_.x, step);
}

void Afba::take_dual_prox() {
    const double step = parameters_.dual_step;
    const double theta = parameters_.theta;
    if (needs_both_images()) {
        if (!carries_image()) saddle_.map->apply(state_.x, products_.y);
        saddle_.map->apply(trial_.x, trial_products_.y);
        assign(trial_.y, [&](Index i) {
            return state_.y[i] + step * ((1 - theta) * products_.y[i] + theta * trial_products_.y[i]);
        });
    } else {
        Vector& extrapolated = trial_products_.x;
        if (theta == 2) assign(extrapolated, [&](Index j) { return 2 * trial_.x[j] - state_.x[j]; });
        saddle_.map->apply(theta == 2 ? extrapolated : theta == 1 ? trial_.x : state_.x, products_.y);
        assign(trial_.y, [&](Index i) { return state_.y[i] + step * products_.y[i]; });
    }
    if (saddle_.l_conjugate) saddle_.l_conjugate->add_gradient(state_.y, -step, trial_.y);
    saddle_.h_conjugate->prox(trial_.y, step);
}

void Afba::correct(double pull) {
    const Parameters& given = parameters_;
    const double lambda = given.relaxation;
    const double primal_correction = given.mu * (2 - given.theta) * given.primal_step;
    const double dual_correction = (1 - given.mu) * (2 - given.theta) * given.dual_step;
    if (primal_correction != 0) saddle_.map->apply_transposed(trial_.y, trial_products_.x);
    if (dual_correction != 0 && !needs_both_images()) saddle_.map->apply(trial_.x, trial_products_.y);

    const auto correct_side = [&](Vector Pair::*side, double correction, bool carries_product) {
        Vector& state = state_.*side;
        Vector& product = products_.*side;
        const Vector& trial = trial_.*side;
        const Vector& trial_product = trial_products_.*side;
        if (correction == 0)
            return advance(state, anchor_.*side, pull, [&](Index i) { return lambda * (trial[i] - state[i]); });
        advance(state, anchor_.*side, pull,
                [&](Index i) { return lambda * (trial[i] - state[i] + correction * (trial_product[i] - product[i])); });
        if (!carries_product) return;
        advance(product, anchor_products_.*side, pull,
                [&](Index i) { return lambda * (trial_product[i] - product[i]); });
    };
    correct_side(&Pair::x, -primal_correction, carries_adjoint());
    correct_side(&Pair::y, dual_correction, carries_image());
}

std::unique_ptr<SaddleMethod> make_afba(const Saddle& saddle, const Recipe& recipe) {
    return std::make_unique<Afba>(saddle, recipe);
}

}  // namespace chorda::composite::primal_dual
