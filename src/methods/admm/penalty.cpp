#include "methods/admm/penalty.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "linalg/tune.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

Scaling first_admm_scaling(const Problem& problem) {
    Scaling scaling = Scaling::equilibrate(problem);
    scaling.normalize_columns(problem);
    scaling.normalize(problem);
    scaling.primal *= TUNE(beta, 4);
    // Equations are always active, so they take a far heavier penalty.
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (problem.layout->cone(k).kind == ConeKind::zero) scale(problem.layout->part(scaling.row, k), TUNE(zero, 30));
    }
    return scaling;
}

void PenaltyRule::reset() {
    last_step_ = samples_ = 0;
    log_residual_ratios_ = 0;
    total_change_ = 1;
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
    return std::sqrt(y_squares / s_squares);
}

double PenaltyRule::factor(Splitting& splitting, const Problem& scaled, Index steps) {
    const Splitting::Residuals& residuals = splitting.residuals();
    const double primal = residuals.primal / std::max(norm(scaled.b), TUNE(ns, 1) * norm(splitting.point().s));
    const double dual = (splitting.copies() > scaled.rows() ? TUNE(pw, 0.1) : 1) * std::max(residuals.consensus / residuals.y_size, residuals.dual / std::max(norm(scaled.c), TUNE(ns, 1) * residuals.y_size));
    if (const double ratio = std::log(primal / dual); std::isfinite(ratio)) {
        log_residual_ratios_ += ratio;
        ++samples_;
    }
    if (steps - last_step_ < TUNE(every, 20) + TUNE(grow, 0.1) * steps) return 1;

    const double by_residuals = samples_ > 0 ? log_residual_ratios_ / 2 / samples_ : 0;
    double by_movement = std::log(movement_ratio(splitting));
    if (last_step_ == 0 || !std::isfinite(by_movement)) by_movement = by_residuals;
    const double wish = std::exp(TUNE(w3, 0.6) * by_movement + TUNE(w0, 0.3) * by_residuals) * TUNE(bias, 1);
    if (TUNE(trace, 0)) std::fprintf(stderr, "%6ld total %.2e res %.2e mov %.2e  p %.1e d %.1e |y| %.1e |s| %.1e\n", steps, total_change_, std::exp(by_residuals), std::exp(by_movement), primal, dual, residuals.y_size, norm(splitting.point().s));
    last_step_ = steps;
    log_residual_ratios_ = 0;
    samples_ = 0;
    const double widest = TUNE(widest, 1e6);
    const double factor = std::clamp(std::clamp(wish, 0.1, 10.0) * total_change_, 1 / widest, widest) / total_change_;
    if (std::max(factor, 1 / factor) < TUNE(thr, 1.5)) return 1;
    total_change_ *= factor;
    return last_factor_ = factor;
}

}  // namespace chorda
