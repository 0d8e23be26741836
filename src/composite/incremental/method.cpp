#include "composite/incremental/method.hpp"

#include <fmt/format.h>

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

void add_to_mean(Vector& mean, double& total, const Vector& values, double weight) {
    const double fraction = weight < infinity ? weight / (total += weight) : 1;
    for (Index k = 0; k < length(mean); ++k) mean[k] = (1 - fraction) * mean[k] + fraction * values[k];
}

}  // namespace

IncrementalMethod::IncrementalMethod(const IncrementalProblem& problem, const IncrementalOptions& options,
                                     Index nonzeros_each)
    : problem_(problem),
      options_(options),
      as_printed_(runs_as_printed(options)),
      blocks_(problem, !as_printed_, nonzeros_each, ranks_of(options)),
      x_(first_point(problem)),
      y_(problem.b.size() + problem.constraints.size(), 0.0),
      gradient_(problem.size, 0.0),
      mean_x_(x_),
      mean_y_(y_) {
    find_violated_empty_row();
}

void IncrementalMethod::find_violated_empty_row() {
    const auto cannot_hold = [&](Index row) {
        const double side = problem_.b[row];
        return (row < problem_.equalities ? side != 0 : side < 0) && max_abs(blocks_.rows.values_in(row)) == 0;
    };
    Index row = 0;
    while (row < blocks_.linear_count && !cannot_hold(row)) ++row;
    const Index own = row < blocks_.linear_count ? ranks().rank() : ranks().size();
    const auto finder = static_cast<Index>(-max_over(ranks(), -static_cast<double>(own)));
    if (finder == ranks().size()) return;
    const double side = sum_over(ranks(), own == finder ? problem_.b[row] : 0);
    failure_ = fmt::format("a zero row has the right side {}, so no point is feasible; remove or correct it", side);
    if (own == finder) mean_y_[row] = -sign_of(side);  // the ray that proves it
}

void IncrementalMethod::answer(Vector& x, Vector& y) const {
    x = mean_x_;
    y = mean_y_;
    for (Index row = 0; row < length(problem_.b); ++row) y[row] *= blocks_.row_factor[row];
}

void IncrementalMethod::measure(Result& point) {
    answer(point.x, point.y);
    assess(problem_, point, ranks());
}

std::string IncrementalMethod::describe() const {
    const Ring& ring = blocks_.ring;
    const std::string place =
        ranks().size() > 1 ? fmt::format(" on {} of {} ranks", ring.members(), ranks().size()) : "";
    return fmt::format("{} rows in {} block{}{}, {}", blocks_.totals.rows, ring.blocks(), ring.blocks() == 1 ? "" : "s",
                       place, as_printed_ ? "as printed" : "scaled");
}

std::string IncrementalMethod::hint() const {
    if (stalled()) return failure_;
    if (blocks_.totals.maps > 0)
        return "the gap of a variational inequality falls slowly; allow more steps or a larger tolerance, or give "
               "strong_convexity";
    return "incremental methods gain digits slowly; allow more steps or a larger tolerance, or use admm";
}

void IncrementalMethod::average_primal(double weight) { add_to_mean(mean_x_, primal_weight_, x_, weight); }
void IncrementalMethod::average_dual(double weight) { add_to_mean(mean_y_, dual_weight_, y_, weight); }

bool IncrementalMethod::diverged() {
    if (all_finite(x_) && max_abs(x_) < 1e100) return false;
    failure_ = as_printed_
                   ? "the iterates diverged; use a smaller step, a bounded domain or the default preset"
                   : "the iterates diverged; check that the problem is convex and bounded, and its functions finite";
    return true;
}

EpochMethod::EpochMethod(const IncrementalProblem& problem, const IncrementalOptions& options, Index nonzeros_each)
    : IncrementalMethod(problem, options, nonzeros_each), uses_levels_(!as_printed_) {
    // The first level moves a coordinate by about its own size in a pass, unless the curvature forbids that.
    Vector gradient = objective_gradient(problem, x_, ranks());
    for (double& slope : gradient) slope = std::abs(slope) + problem.l1_weight;
    gradient_size_ = blocks_.gradient_norm(gradient);
    const auto moved = static_cast<double>(problem.size - std::ranges::count(gradient, 0.0));
    const double curvature = blocks_.curvature();
    const double rate =
        std::max(gradient_size_ / std::sqrt(std::max(moved, 1.0)) / blocks_.coordinate_size(), 2 * curvature);
    if (rate > 0 && rate < infinity) first_level_ = 1 / rate;
}

void EpochMethod::step() {
    if (steps_ == stage_end_) start_stage();
    if (stalled()) return;
    uses_levels_ ? level_epoch(level_ * first_level_) : scheduled_epoch();
    ++steps_;
    if (!uses_levels_ || diverged()) return;
    average_primal(1);
    average_dual(1);
}

void EpochMethod::start_stage() {
    if (uses_levels_ && steps_ > 0) {
        Vector drift = stage_x_;
        add_scaled(drift, -1, x_);
        const double travel = static_cast<double>(steps_ - stage_start_) * level_ * first_level_;
        const double residual = blocks_.gradient_norm(quotient(drift, blocks_.metric)) / travel;
        gradient_size_ =
            std::max(gradient_size_, blocks_.gradient_norm(objective_gradient(problem_, mean_x_, ranks())));
        if (end_stage() && residual <= 0.1 * level_ * gradient_size_) level_ /= 2;
        if (level_ < 1e-12)
            failure_ = "the violation does not fall with the step; the problem may be infeasible, which admm can prove";
        primal_weight_ = dual_weight_ = 0;
    }
    stage_x_ = x_;
    stage_start_ = steps_;
    stage_end_ = steps_ + std::max<Index>(uses_levels_ ? 2 : 1, steps_ / (uses_levels_ ? 5 : 20));
}

}  // namespace chorda::composite
