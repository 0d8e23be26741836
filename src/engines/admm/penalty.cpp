#include "engines/admm/penalty.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"

namespace chorda {

Scaling first_admm_scaling(const Problem& problem, Units units) {
    Scaling scaling = Scaling::standard(problem, units);
    scaling.primal *= admm.first_penalty;
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (problem.layout->cone(k).is_zero()) scale(problem.layout->part(scaling.row, k), admm.equation_weight);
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
    sum_over(ranks_, squares);
    return std::sqrt(squares[0] / squares[1]);
}

double PenaltyRule::factor(Splitting& splitting, Index steps) {
    const Splitting::Residuals& residuals = splitting.residuals();
    // Sizes that grow along a ray keep the ratio steady on an infeasible problem.
    const double primal = residuals.primal / std::max(residuals.b_size, residuals.s_size);
    const double dual =
        (splitting.clique_copies().overlap() ? admm.overlap_dual_weight : 1) *
        std::max(residuals.consensus / residuals.y_size, residuals.dual / std::max(residuals.c_size, residuals.y_size));
    if (const double ratio = std::log(primal / dual); std::isfinite(ratio)) {
        log_residual_ratios_ += ratio;
        ++samples_;
    }
    if (steps - last_step_ < admm.least_penalty_interval + steps / 10) return 1;

    const double by_residuals = samples_ > 0 ? log_residual_ratios_ / 2 / samples_ : 0;
    double by_movement = std::log(movement_ratio(splitting));
    if (!has_last_ || !std::isfinite(by_movement)) by_movement = by_residuals;
    const double proposal = std::exp(admm.movement_weight * by_movement + admm.residual_weight * by_residuals);
    has_last_ = true;
    last_step_ = steps;
    log_residual_ratios_ = 0;
    samples_ = 0;
    const double range = splitting.tau() > admm.least_tau ? admm.widest_penalty_range : admm.penalty_range_on_ray;
    const double factor =
        std::clamp(std::clamp(proposal, 1 / admm.largest_penalty_change, admm.largest_penalty_change) * total_change_,
                   1 / range, range) /
        total_change_;
    if (std::max(factor, 1 / factor) < admm.least_penalty_change) return 1;
    total_change_ *= factor;
    return last_factor_ = factor;
}

}  // namespace chorda
