#include "engines/low_rank/newton_finish.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engines/low_rank/factor_kernels.hpp"
#include "engines/low_rank/parameters.hpp"

namespace chorda {

NewtonFinish::NewtonFinish(const StackedProblem& problem)
    : problem_(problem), slack_(problem), allowances_(problem.allowances), violations_(slack_.c().size()) {}

double NewtonFinish::step_cost(double factor_cost, double product_cost) {
    return newton_finish.factors_per_step * factor_cost + newton_finish.products_per_step * product_cost;
}

void NewtonFinish::start(const StackedPoint& point, double shift) {
    multipliers_ = point.multipliers;
    multipliers_.insert(multipliers_.end(), point.sphere_multipliers.begin(), point.sphere_multipliers.end());
    allowances_.move_inside(multipliers_, point.allowances, shift);
    factor_.reshape(point.factor.rows, point.factor.width);
    for (Index i = 0; i < factor_.rows; ++i) std::copy_n(point.factor.row(i), width(), factor_.row(slack_.places()[i]));
    for (shift += machine_epsilon; shift < low_rank.largest_penalty && !slack_.factor(multipliers_, shift);) shift *= 4;
    choose_centre();
    take_shift(newton_finish.first_shift_room * shift);
}

// The slack must have been factored at the multipliers and the shift.
void NewtonFinish::evaluate() {
    slack_.solve(factor_ = centre_);
    scale(entries_of(factor_), shift_);
    gap_ = shift_ * dot(entries_of(centre_), entries_of(factor_));
    slack_.collect(factor_, factor_, violations_);
    add_scaled(violations_, 1, slack_.c());
    value_ = dot(slack_.c(), multipliers_) - gap_ + allowances_.evaluate(multipliers_, violations_);
}

// The centre takes the factor's principal columns, and a few random ones, which let the barrier see every other
// direction. So the rank can grow and shrink.
void NewtonFinish::choose_centre() {
    DenseMatrix axes;
    const Vector sizes = principal_axes(factor_, axes);
    const Index used =
        std::ranges::count_if(sizes, [&](double size) { return size >= low_rank.used_column * sizes.back(); });
    const Index next_width = round_up(used + newton_finish.guards, Panel::width_step);
    const Index kept = std::min(width(), next_width - newton_finish.guards);
    rank_ = used + 1;
    Panel rotation;
    rotation.reshape(width(), next_width);
    for (Index i = 0; i < width(); ++i) {
        for (Index j = 0; j < next_width; ++j) rotation(i, j) = j < kept ? axes(i, width() - 1 - j) : 0;
    }
    multiply(centre_, factor_, Form::plain, rotation);
    centre_trace_ = square(norm(entries_of(centre_)));
    const double noise =
        newton_finish.guard_size * std::sqrt(3 * sizes.back() / static_cast<double>(next_width - kept));
    for (Index i = 0; i < centre_.rows; ++i) {
        for (Index j = kept; j < next_width; ++j) centre_(i, j) = noise * random_.symmetric();
    }
}

// The new shift keeps clear of the least one at which the slack is definite.
void NewtonFinish::lower_shift(double wanted_shift) {
    double least =
        std::max(newton_finish.deepest_fall * shift_, std::min(wanted_shift, shift_ / 2) / newton_finish.shift_room);
    Index trials = newton_finish.shift_trials;
    for (; trials > 0 && !slack_.factor(multipliers_, least); --trials) least = std::sqrt(least * shift_);
    take_shift(trials > 0 ? std::min(newton_finish.shift_room * least, (least + shift_) / 2) : shift_);
}

void NewtonFinish::take_shift(double shift) {
    is_stuck_ = !(centre_trace_ > 0 && centre_trace_ < low_rank.largest_trace) || !slack_.factor(multipliers_, shift);
    if (is_stuck_) return;
    shift_ = shift;
    allowances_.set_gap(newton_finish.allowance_gap * shift * centre_trace_);
    evaluate();
    allowances_.take_as_start();
    steps_here_ = 0;
}

double NewtonFinish::search(ConstSpan direction) {
    const Vector from = multipliers_;
    const double first_value = value_;
    const double slope = dot(violations_, direction);
    const double rounding = 100 * low_rank.rounding * (std::abs(value_) + centre_trace_);
    for (double step = 1; step > low_rank.least_step; step /= 2) {
        add_scaled(multipliers_ = from, step, direction);
        allowances_.clip(from, multipliers_);
        if (!slack_.factor(multipliers_, shift_)) continue;
        evaluate();
        if (!(value_ >= first_value + newton_finish.sufficient_gain * step * slope - rounding)) continue;
        allowances_.accept(from, direction, step);
        return step;
    }
    multipliers_ = from;
    return 0;
}

void NewtonFinish::step(double wanted_shift) {
    if (std::exchange(is_solved_, false)) {
        choose_centre();
        lower_shift(wanted_shift);
    }
    if (is_stuck_) return;
    Vector curvature(multipliers_.size(), newton_finish.least_curvature);
    allowances_.add_curvature(curvature);
    scale(curvature, 0.5);
    Vector direction = system_.solve(factor_, rank_, curvature, violations_);
    scale(direction, 0.5);
    const double decrement = dot(violations_, direction) / gap_;
    const double step = search(direction);
    is_solved_ = step == 1 && square(norm(entries_of(factor_))) < newton_finish.largest_growth * centre_trace_ &&
                 decrement < (shift_ > 1.1 * wanted_shift ? newton_finish.decrement : newton_finish.last_decrement);
    is_stuck_ = step == 0 || ++steps_here_ > newton_finish.most_steps_per_centre || ++steps_ > newton_finish.most_steps;
}

StackedPoint NewtonFinish::point() {
    reordered_.reshape(factor_.rows, width());
    Vector scales(factor_.rows, 1.0);
    for (Index i = 0; i < factor_.rows; ++i) {
        std::copy_n(factor_.row(slack_.places()[i]), width(), reordered_.row(i));
        if (const Index sphere = problem_.sphere_of[i]; sphere >= 0)
            scales[i] = 1 / std::sqrt(1 - violations_[problem_.constraints() + sphere] / problem_.spheres[sphere].size);
    }
    scale_rows(reordered_, scales);
    const auto split = multipliers_.begin() + problem_.constraints();
    return {reordered_, {multipliers_.begin(), split}, {split, multipliers_.end()}, allowances_.amounts()};
}

}  // namespace chorda
