#include "engines/low_rank/allowance_barrier.hpp"

#include <algorithm>
#include <cmath>

#include "engines/low_rank/parameters.hpp"

namespace chorda {

void AllowanceBarrier::move_inside(Span multipliers, ConstSpan amounts, double margin) const {
    for (Index first = 0, end = 0; first < length(all_); first = end) {
        double floor = -infinity;
        double ceiling = infinity;
        for (; end < length(all_) && all_[end].constraint == all_[first].constraint; ++end) {
            const auto& one = all_[end];
            const bool is_above = one.least == 0 ? amounts[end] < one.most : amounts[end] <= one.least;
            is_above ? floor = std::max(floor, one.threshold) : ceiling = std::min(ceiling, one.threshold);
        }
        const double room = std::min(margin, (ceiling - floor) / 4);
        double& multiplier = multipliers[all_[first].constraint];
        multiplier = std::min(std::max(multiplier, floor + room), ceiling - room);
    }
}

void AllowanceBarrier::set_gap(double gap) { weight_ = gap / static_cast<double>(all_.size() + 1); }

void AllowanceBarrier::clip(ConstSpan from, Span trial) const {
    for (const auto& one : all_) {
        const double before = from[one.constraint] - one.threshold;
        const double after = trial[one.constraint] - one.threshold;
        // Close to the threshold a bounded variable goes over to its other bound.
        const bool is_wall = std::abs(before) * (one.most - one.least) > 10 * weight_;
        if (is_wall && after / before < newton_finish.nearest_threshold)
            trial[one.constraint] = one.threshold + newton_finish.nearest_threshold * before;
    }
}

// Each minimizes  cost · amount - weight (log near + log far),  where the cost is the multiplier less the threshold.
double AllowanceBarrier::evaluate(ConstSpan multipliers, Span violations) {
    double value = 0;
    for (Index k = 0; k < length(all_); ++k) {
        const auto& one = all_[k];
        State& state = states_[k];
        const double cost = multipliers[one.constraint] - one.threshold;
        const double spread = 2 * weight_ / (one.most - one.least);
        state.near = 2 * weight_ / (std::abs(cost) + spread + std::hypot(cost, spread));
        const double share = state.near / (one.most - one.least);
        state.rate = square(state.near) / (weight_ * (1 + square(share / (1 - share))));
        state.amount = cost > 0 ? one.least + state.near : one.most - state.near;
        violations[one.constraint] += state.amount;
        value += cost * state.amount - weight_ * std::log(state.near * (1 - share));
    }
    return value;
}

void AllowanceBarrier::add_curvature(Span diagonal) const {
    for (Index k = 0; k < length(all_); ++k) {
        const State& state = states_[k];
        diagonal[all_[k].constraint] += state.rate * state.predicted / state.near;
    }
}

void AllowanceBarrier::accept(ConstSpan from, ConstSpan direction, double step) {
    const double widest = newton_finish.widest_prediction;
    for (Index k = 0; k < length(all_); ++k) {
        State& state = states_[k];
        const Index j = all_[k].constraint;
        const double away = from[j] > all_[k].threshold ? direction[j] : -direction[j];
        const double aim = state.last_near - state.last_rate * state.predicted / state.last_near * away;
        state.predicted = std::clamp(std::lerp(state.predicted, aim, step), state.near / widest, state.near * widest);
    }
    take_as_start();
}

void AllowanceBarrier::take_as_start() {
    for (State& state : states_) {
        state.last_near = state.near;
        state.last_rate = state.rate;
        if (state.predicted == 0) state.predicted = state.near;
    }
}

Vector AllowanceBarrier::amounts() const {
    Vector amounts;
    for (const State& state : states_) amounts.push_back(state.amount);
    return amounts;
}

}  // namespace chorda
