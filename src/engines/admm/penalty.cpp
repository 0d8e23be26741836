#include "engines/admm/penalty.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr double first_penalty = 4;
constexpr double equation_weight = 30;
constexpr Index least_interval = 20;
constexpr double least_change = 1.5;  // a change costs the accelerator its history
constexpr double widest_change = 1e6;

}  // namespace

Scaling first_admm_scaling(const Problem& problem) {
    Scaling scaling = Scaling::standard(problem);
    scaling.primal *= first_penalty;
    // Equations are always active, so they take a far heavier penalty.
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (problem.layout->cone(k).is_zero()) scale(problem.layout->part(scaling.row, k), equation_weight);
    }
    return scaling;
}

void PenaltyRule::reset(Index steps, double total_change) {
    has_last_ = false;
    last_step_ = steps;
    samples_ = 0;
    log_residual_ratios_ = 0;
    total_change_ = total_change;
}

double PenaltyRule::movement_ratio(const Splitting& splitting) {
    double y_squares = 0;
    double s_squares = 0;
    splitting.for_each_copy([&](Index k, double y, double s) {
        y_squares += square(y - last_y_[k]);
        s_squares += square(s - last_factor_ * last_s_[k]);
        last_y_[k] = static_cast<float>(y);
        last_s_[k] = static_cast<float>(s);
    });
    last_factor_ = 1;
    double squares[] = {y_squares, s_squares};
    sum_over(*share_.ranks, squares);
    return std::sqrt(squares[0] / squares[1]);
}

double PenaltyRule::factor(Splitting& splitting, Index steps) {
    const Splitting::Residuals& residuals = splitting.residuals();
    // Sizes that grow along a ray keep the ratio steady on an infeasible problem.
    const double primal = residuals.primal / std::max(residuals.b_size, residuals.s_size);
    const double dual =
        (splitting.clique_copies().overlap() ? 0.1 : 1) *
        std::max(residuals.consensus / residuals.y_size, residuals.dual / std::max(residuals.c_size, residuals.y_size));
    if (const double ratio = std::log(primal / dual); std::isfinite(ratio)) {
        log_residual_ratios_ += ratio;
        ++samples_;
    }
    if (steps - last_step_ < least_interval + steps / 10) return 1;

    const double by_residuals = samples_ > 0 ? log_residual_ratios_ / 2 / samples_ : 0;
    double by_movement = std::log(movement_ratio(splitting));
    if (!has_last_ || !std::isfinite(by_movement)) by_movement = by_residuals;
    const double wish = std::exp(0.6 * by_movement + 0.3 * by_residuals);
    has_last_ = true;
    last_step_ = steps;
    log_residual_ratios_ = 0;
    samples_ = 0;
    const double factor =
        std::clamp(std::clamp(wish, 0.1, 10.0) * total_change_, 1 / widest_change, widest_change) / total_change_;
    if (std::max(factor, 1 / factor) < least_change) return 1;
    total_change_ *= factor;
    return last_factor_ = factor;
}

}  // namespace chorda
