#include "composite/primal_dual/restarted.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/names.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

using Damping = SaddleMethod::Damping;

struct NamedMethod {
    std::string_view name;
    std::unique_ptr<SaddleMethod> (*make)(const Saddle&, const Recipe&);
};

constexpr NamedMethod named_methods[] = {{"afba", make_afba},
                                         {"snca", make_afba},
                                         {"spca", make_afba},
                                         {"sdca", make_afba},
                                         {"ppca", make_afba},
                                         {"pdca", make_afba},
                                         {"ppdca", make_afba},
                                         {"sama", make_alternating},
                                         {"sama-strong", make_alternating},
                                         {"sama-accelerated", make_alternating},
                                         {"sadmm", make_alternating},
                                         {"admm", make_alternating},
                                         {"ama", make_alternating},
                                         {"sfdr", make_sfdr},
                                         {"sfdr-strong", make_falling_sfdr},
                                         {"sfdr-power", make_falling_sfdr},
                                         {"sfdr-lipschitz", make_falling_sfdr}};
constexpr NamedMethod block_methods[] = {{"block-pda", make_block_pda}, {"block-pda-averaged", make_block_pda}};

std::unique_ptr<SaddleMethod> make_named(const Saddle& saddle, const Recipe& recipe) {
    using Table = std::span<const NamedMethod>;
    const Table fitting = saddle.block_functions.empty() ? Table(named_methods) : block_methods;
    if (const NamedMethod* method = find_named(fitting, recipe.name)) return method->make(saddle, recipe);
    fail("there is no method '{}' for this form of problem; the methods are auto, {}", recipe.name, names_of(fitting));
}

}  // namespace

Restarted::Restarted(const Saddle& saddle, Recipe recipe)
    : saddle_(saddle),
      recipe_(std::move(recipe)),
      method_(make_named(saddle, recipe_)),
      probe_(dynamic_cast<const CurvatureProbe*>(saddle.f.get())) {
    if (probe_ != nullptr && (!restarts_allowed() || method_->damping() != Damping::anchor || recipe_.tuning.batch > 0))
        fail("{} needs the Lipschitz constant of f here; without one use auto, with no steps, batch or preset",
             recipe_.name);
}

bool Restarted::restarts_allowed() const { return !recipe_.as_printed && method_->damping() != Damping::schedule; }

std::string Restarted::describe() const {
    return fmt::format("{} variables and {} multipliers; {}", saddle_.primal_size(), saddle_.dual_size(),
                       restarts_allowed() ? "with restarts and balanced steps" : "as printed");
}

void Restarted::start(const Pair& point, double weight) {
    first_weight_ = weight_ = weight;
    steps_ = restarts_ = due_step_ = last_check_ = 0;
    move_ = product_ = point;
    begin_cycle(point);
}

void Restarted::begin_cycle(const Pair& point) {
    anchor_ = point;
    if (probe_ != nullptr) {
        probe_->revise();
        safe_ = anchor_;
    }
    method_->start(anchor_, weight_);
    if (method_->damping() == Damping::mean) mean_ = anchor_;
    mean_is_better_ = false;
    cycle_steps_ = 0;
    first_residual_ = restarts_allowed() ? residual(anchor_) : infinity;
    last_residual_ = infinity;
}

void Restarted::step() { probe_ != nullptr ? step_with_backtracking() : take_step(); }

// A step takes the gradient about where the last one ended, and so shows whether that one was too long.
void Restarted::step_with_backtracking() {
    constexpr int most_retries = 100;  // each may raise the guess tenfold
    for (int retry = 0; retry < most_retries; ++retry) {
        const Index due_step = due_step_;
        Pair before = point();
        take_step();
        if (!probe_->is_exceeded()) return void(safe_ = std::move(before));
        --steps_;
        due_step_ = due_step;
        begin_cycle(safe_);
    }
    ++steps_;
}

void Restarted::take_step() {
    const bool damped = restarts_allowed();
    if (damped && steps_ >= last_check_ + std::clamp<Index>(steps_ / 4, 8, 64)) consider_restart();
    const double fraction = 1 / static_cast<double>(++cycle_steps_);
    method_->step(damped ? fraction / (1 + fraction) : 0);
    if (damped && method_->damping() == Damping::mean) {
        const Pair& now = method_->point();
        advance(mean_.x, now.x, fraction, [](Index) { return 0.0; });
        advance(mean_.y, now.y, fraction, [](Index) { return 0.0; });
    }
    ++steps_;
    if (steps_ >= due_step_ + std::clamp<Index>(steps_ / 16, 4, 250)) due_step_ = steps_;
}

// The length of one Chambolle-Pock step, in the norm in which that method contracts. It is zero just at solutions, so
// it measures every method alike.
double Restarted::residual(const Pair& point) {
    const double primal_step = 0.99 / (weight_ * saddle_.map_norm + saddle_.primal_curvature());
    const double dual_step = 0.99 / (saddle_.map_norm / weight_ + saddle_.dual_curvature());
    saddle_.map->apply_transposed(point.y, product_.x);
    assign(move_.x, [&](Index j) { return point.x[j] - primal_step * product_.x[j]; });
    if (saddle_.f) saddle_.f->add_gradient(point.x, -primal_step, move_.x);
    saddle_.g->prox(move_.x, primal_step);
    assign(product_.x, [&](Index j) { return 2 * move_.x[j] - point.x[j]; });
    saddle_.map->apply(product_.x, product_.y);
    assign(move_.y, [&](Index i) { return point.y[i] + dual_step * product_.y[i]; });
    if (saddle_.l_conjugate) saddle_.l_conjugate->add_gradient(point.y, -dual_step, move_.y);
    saddle_.h_conjugate->prox(move_.y, dual_step);
    add_scaled(move_.x, -1, point.x);
    add_scaled(move_.y, -1, point.y);
    saddle_.map->apply(move_.x, product_.y);
    return std::sqrt(std::abs(dot(move_.x, move_.x) / primal_step + dot(move_.y, move_.y) / dual_step -
                              2 * dot(move_.y, product_.y)));
}

void Restarted::consider_restart() {
    last_check_ = steps_;
    double now = residual(method_->point());
    if (probe_ != nullptr && probe_->is_exceeded()) return;
    if (method_->damping() == Damping::mean) {
        const double of_mean = residual(mean_);
        mean_is_better_ = of_mean < 0.9 * now;
        if (mean_is_better_) now = of_mean;
    }
    const bool fell_far = now <= 0.2 * first_residual_;
    const bool turned = now <= 0.8 * first_residual_ && now > last_residual_;
    const bool lasted_long = static_cast<double>(cycle_steps_) >= 0.36 * static_cast<double>(steps_);
    last_residual_ = now;
    if (!fell_far && !turned && !lasted_long) return;
    const Pair& best = point();
    rebalance(best);
    begin_cycle(best);
    ++restarts_;
}

// Moves the weight towards the ratio of the distances that y and x have come, which stands for those still to go.
void Restarted::rebalance(const Pair& point) {
    assign(move_.x, [&](Index j) { return point.x[j] - anchor_.x[j]; });
    assign(move_.y, [&](Index i) { return point.y[i] - anchor_.y[i]; });
    const double primal = norm(move_.x);
    double dual = norm(move_.y);
    // When Ax = b has no solution y runs away where A' does not see it, and that must not count.
    if (!saddle_.block_functions.empty()) {
        saddle_.map->apply_transposed(move_.y, product_.x);
        dual = std::min(dual, 3 * norm(product_.x) / saddle_.map_norm);
    }
    constexpr double noise = 1e-13;
    if (!(primal >= noise * norm(point.x) && dual >= noise * norm(point.y) && primal + dual > 0)) return;
    const double factor = primal == 0 ? 4 : dual == 0 ? 0.25 : std::pow(dual / (primal * weight_), 0.5);
    weight_ = std::clamp(weight_ * std::clamp(factor, 1.0 / 30, 30.0), 1e-10 * first_weight_, 1e10 * first_weight_);
}

}  // namespace chorda::composite::primal_dual
