#include "composite/disco/descent.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace chorda::disco {

double linear_change(const Network& network, ConstSpan gradient, ConstSpan from, ConstSpan to) {
    double sum = 0;
    for (Index j = 0; j < network.size; ++j) {
        const double threshold = network.thresholds.empty() ? 0 : network.thresholds[j];
        sum += gradient[j] * (to[j] - from[j]) + threshold * (std::abs(to[j]) - std::abs(from[j]));
    }
    return sum;
}

double trapezoid_change(const Network& network, const Iterate& from, const Iterate& to) {
    return (linear_change(network, from.gradient, from.weights, to.weights) +
            linear_change(network, to.gradient, from.weights, to.weights)) /
           2;
}

Descent::Descent(Network& network, bool is_guarded)
    : network_(network), iterate_{Vector(network.size, 0.0)}, is_guarded_(is_guarded) {}

void Descent::step() {
    has_moved_ = false;
    if (!std::exchange(has_started_, true)) {
        trial_ = network_.average_minimizers();
    } else if (trial_.empty()) {
        search();
    } else {
        accept_or_backtrack();
    }
}

void Descent::accept_or_backtrack() {
    Iterate next = network_.evaluate(std::exchange(trial_, {}));
    double rise = next.value - iterate_.value;
    // Near the optimum, the values differ by less than their rounding.
    if (std::isfinite(rise) && std::abs(rise) <= 1e-10 * std::abs(iterate_.value))
        rise = trapezoid_change(network_, iterate_, next);
    if (rise <= 0 || (!is_guarded_ && std::isfinite(rise))) {
        std::swap(iterate_, next);
        has_moved_ = true;
        failures_ = 0;
        prepare(next);
        return;
    }
    ++failures_;
    if (failures_ == 1) take_warning();
    double step_length = 0.1;
    if (std::isfinite(rise)) {  // go to the least point of a parabola
        const double slope = std::min(0.0, linear_change(network_, iterate_.gradient, iterate_.weights, next.weights));
        step_length = std::max(step_length, -slope / (2 * (rise - slope)));
    }
    trial_ = std::move(next.weights);
    for (Index j = 0; j < network_.size; ++j) trial_[j] = std::lerp(iterate_.weights[j], trial_[j], step_length);
}

}  // namespace chorda::disco
