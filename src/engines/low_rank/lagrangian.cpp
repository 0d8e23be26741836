#include "engines/low_rank/lagrangian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "base/random.hpp"
#include "engines/low_rank/factor_kernels.hpp"
#include "engines/low_rank/parameters.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

ConstSpan row_of(const Panel& panel, Index i) { return {panel.row(i), static_cast<std::size_t>(panel.width)}; }

// out += weight v v' in
void add_term(const RankOne& matrix, double weight, ConstSpan in, Span out) {
    double along = 0;
    for (const auto& [vertex, value] : matrix.vector) along += value * in[vertex];
    for (const auto& [vertex, value] : matrix.vector) out[vertex] += weight * along * value;
}

void add_up_by_sphere(const StackedProblem& problem, const Vector& per_vertex, Vector& means) {
    means.assign(problem.spheres.size(), 0.0);
    for (Index i = 0; i < problem.order(); ++i) {
        if (const Index sphere = problem.sphere_of[i]; sphere >= 0) means[sphere] += per_vertex[i];
    }
    problem.sphere_halo.add_up(means);
    for (Index sphere = 0; sphere < length(means); ++sphere) means[sphere] /= problem.spheres[sphere].size;
}

}  // namespace

Lagrangian::Lagrangian(const StackedProblem& problem)
    : problem_(problem),
      multipliers_(problem.constraints(), 0.0),
      entries_(problem.positions.size()),
      allowances_(problem.allowances.size()),
      slack_(problem.positions.empty() ? SparseMatrix() : problem.cost),
      row_values_(problem.order()),
      shifts_(problem.order(), 0.0) {
    if (Sweeps::suit(problem)) sweeps_.emplace(problem.cost, problem.rows);
    choose_weights();
}

// A row's curvature is about the size of its row of B, plus what the penalty adds.
void Lagrangian::choose_weights() {
    if (sweeps_) return;
    Vector sums(problem_.order(), 0.0);
    Vector squares(problem_.order(), 0.0);
    problem_.cost.for_each([&](Index i, Index j, double value) {
        if (i == j && problem_.sphere_of[i] >= 0 && problem_.spheres[problem_.sphere_of[i]].size == 1) return;
        sums[j] += std::abs(value);
        squares[j] += value * value;
    });
    const Halo& halo = problem_.rows.halo;
    halo.collect(sums);
    halo.collect(squares);
    for (Index i = 0; i < problem_.order(); ++i) sums[i] = std::sqrt(sums[i] * std::sqrt(squares[i]));
    add_up_by_sphere(problem_, sums, sphere_values_);
    weights_.resize(problem_.order());
    for (Index i = 0; i < problem_.order(); ++i)
        weights_[i] = low_rank.least_curvature +
                      (problem_.sphere_of[i] < 0 ? 1 + sums[i] : sphere_values_[problem_.sphere_of[i]]);
    halo.clear_ghosts(weights_);
    problem_.a.for_each([&](Index k, Index, double value) {
        for (const Vertex vertex : {problem_.positions[k].row, problem_.positions[k].column})
            weights_[vertex] += low_rank.penalty_curvature * penalty_ * value * value;
    });
    halo.add_up(weights_);
    for (double& weight : weights_) weight = 1 / std::sqrt(2 * weight);
}

void Lagrangian::start(Panel factor) {
    require_memory((sweeps_ ? 32 : 80) * static_cast<double>(factor.rows * factor.width), "the low-rank factor");
    if (!sweeps_ && (!lbfgs_ || factor.width != factor_.width)) {
        lbfgs_.emplace(factor.rows * factor.width, problem_.ranks());
        trial_.reshape(factor.rows, factor.width);
        image_.reshape(factor.rows, factor.width);
        DenseMatrix widened(factor.width, length(problem_.terms));
        for (Index k = 0; k < null_multipliers_.columns && null_multipliers_.rows <= factor.width; ++k)
            copy(null_multipliers_.column(k), widened.column(k));
        null_multipliers_ = std::move(widened);
    }
    factor_ = std::move(factor);
    swept_ = 0;
    overshoots_.clear();
    next_settling_ = round_up(sweeping.least_cycle, low_rank.test_interval);
    for (Index i = 0; i < factor_.rows; ++i) row_values_[i] = square(norm(row_of(factor_, i)));
    normalize(factor_);
    restart();
}

void Lagrangian::set_multipliers(Vector multipliers, double penalty) {
    multipliers_ = std::move(multipliers);
    fill(null_multipliers_.values, 0);
    penalty_ = penalty;
    choose_weights();
}

void Lagrangian::update_multipliers(double penalty) {
    multipliers_ = estimates_;
    add_scaled(null_multipliers_.values, penalty_, projections_.values);
    if (penalty != std::exchange(penalty_, penalty)) choose_weights();
    restart();
}

void Lagrangian::restart() {
    if (sweeps_) return measure_swept();
    value_ = evaluate(factor_);
    find_gradient();
    lbfgs_->reset();
}

void Lagrangian::measure_swept() {
    const double squares = sweeps_->measure(factor_, shifts_);
    add_up_by_sphere(problem_, shifts_, sphere_values_);
    double sums[] = {squares, std::accumulate(shifts_.begin(), shifts_.end(), 0.0)};
    sum_over(problem_.ranks(), sums);
    stationarity_ = std::sqrt(sums[0] / trace_);
    value_ = objective_ = sums[1];
    work_ += evaluation_cost();
    is_settled_ = true;
}

void Lagrangian::sweep(double overshoot) {
    overshoots_.push_back(overshoot);
    if (length(overshoots_) == Sweeps::depth) sweeps_->run(factor_, std::exchange(overshoots_, {}));
    work_ += evaluation_cost();
    is_settled_ = false;
}

void Lagrangian::settle() {
    if (is_settled_) return;
    sweep(0);
    sweeps_->run(factor_, std::exchange(overshoots_, {}));
    measure_swept();
    next_settling_ = swept_ + round_up(swept_ / sweeping.cycle_divisor + sweeping.least_cycle, low_rank.test_interval);
}

bool Lagrangian::descend_by_sweep() {
    const auto done = static_cast<double>(++swept_);
    const auto left = static_cast<double>(next_settling_ - swept_);
    sweep(1 - std::max(sweeping.damping / (done + sweeping.head_start), 1 / (left + 1)));
    if (swept_ >= next_settling_) settle();
    return stationarity_ > low_rank.rounding;
}

// Takes the rows' squared norms from row_values_.
void Lagrangian::normalize(Panel& factor) {
    add_up_by_sphere(problem_, row_values_, sphere_values_);
#pragma omp simd
    for (Index sphere = 0; sphere < length(sphere_values_); ++sphere)
        sphere_values_[sphere] = 1 / std::sqrt(sphere_values_[sphere]);
    trace_ = 0;
    for (Index i = 0; i < factor.rows; ++i) {
        const Index sphere = problem_.sphere_of[i];
        trace_ += sphere >= 0 ? 1 : problem_.is_free(i) ? row_values_[i] : 0;
        row_values_[i] = sphere < 0 ? 1 : sphere_values_[sphere];
    }
    scale_rows(factor, row_values_);
    problem_.rows.halo.spread(factor.values, factor.width);
    trace_ = sum_over(problem_.ranks(), trace_);
}

double Lagrangian::evaluation_cost() const {
    if (sweeps_) return cost_model.low_rank_lane * factor_.width * (slack().nonzeros() + 2 * factor_.rows);
    const Index passes = slack().nonzeros() + 8 * (4 + length(problem_.terms)) * factor_.rows + 4 * length(entries_);
    return cost_model.low_rank_evaluation(problem_.a.nonzeros() + length(allowances_)) +
           cost_model.low_rank_lane * (8 + factor_.width) * passes;
}

// Adds to the violations the amounts that minimize the value, and finds the estimates. Returns the reduced cost.
double Lagrangian::choose_allowances() {
    const auto& all = problem_.allowances;
    for (Index k = 0; k < length(all); ++k) {
        const Index j = all[k].constraint;
        const double wanted = (all[k].threshold - multipliers_[j]) / penalty_ - violations_[j] - all[k].others;
        allowances_[k] = std::clamp(wanted, all[k].least, all[k].most);
    }
    for (Index k = 0; k < length(all); ++k) violations_[all[k].constraint] += allowances_[k];
    estimates_ = multipliers_;
    add_scaled(estimates_, penalty_, violations_);
    double cost = 0;
    for (Index k = 0; k < length(all); ++k) {
        const Index j = all[k].constraint;
        if (all[k].least < allowances_[k] && allowances_[k] < all[k].most) estimates_[j] = all[k].threshold;
        cost += allowances_[k] * (estimates_[j] - all[k].threshold);
    }
    return cost;
}

double Lagrangian::evaluate(const Panel& factor) {
    const auto& terms = problem_.terms;
    entries_of_product(problem_.positions, factor, factor, entries_);
    violations_ = problem_.c;
    add_transposed_product(violations_, 1, problem_.a, entries_);
    projections_.reshape(factor.width, length(terms));
    fill(projections_.values, 0);
    for (Index k = 0; k < length(terms); ++k) {
        const Span projection = projections_.column(k);
        for (const auto& [vertex, value] : terms[k].matrix.vector)
            add_scaled(projection, value, row_of(factor, vertex));
        if (terms[k].constraint >= 0)
            violations_[terms[k].constraint] += terms[k].matrix.sign * dot(projection, projection);
    }
    problem_.constraint_halo.add_up(violations_);
    const double allowance_cost = choose_allowances();
    double squares = own_dot(problem_.constraint_halo, violations_, violations_);
    // A null term adds 2 w'p + ρ|p|² for p = R'v, and <image, R> then holds w'p + ρ|p|².
    double null_squares = 0;
    double null_image = 0;

    fill(entries_, 0);
    add_product(entries_, 0.5, problem_.a, estimates_);
    for (Index k = 0; k < length(entries_); ++k) {
        const auto [below, above] = problem_.slots[k];
        slack_.value[below] = slack_.value[above] = problem_.cost.value[below] + (below == above ? 2 : 1) * entries_[k];
    }
    if (!terms.empty()) fill(image_.values, 0);
    for (Index k = 0; k < length(terms); ++k) {
        const Index constraint = terms[k].constraint;
        pull_.assign(projections_.column(k).begin(), projections_.column(k).end());
        if (terms[k].is_null) {
            estimates_[constraint] = 0;
            squares -= square(violations_[constraint]);
            null_squares += dot(pull_, pull_);
            scale(pull_, penalty_);
            add_scaled(pull_, 1, null_multipliers_.column(k));
            null_image += dot(pull_, projections_.column(k));
        } else {
            scale(pull_, terms[k].matrix.sign * (constraint < 0 ? 1 : estimates_[constraint]));
        }
        for (const auto& [vertex, value] : terms[k].matrix.vector)
            add_scaled({image_.row(vertex), pull_.size()}, value, pull_);
    }
    multiply_factor(slack(), factor, !terms.empty(), image_, row_values_);
    problem_.rows.halo.collect(image_.values, image_.width);
    problem_.rows.halo.collect(row_values_);
    work_ += evaluation_cost();

    double sums[] = {
        std::accumulate(row_values_.begin(), row_values_.end(), 0.0) + dot(problem_.c, estimates_) + allowance_cost,
        own_dot(problem_.constraint_halo, estimates_, violations_), squares};
    sum_over(problem_.ranks(), sums);
    const double total = sums[0];
    squares = sums[2];
    objective_ = total - sums[1] - null_image;
    infeasibility_ = std::sqrt(std::max(squares, 0.0) + null_squares);
    return total + null_image - penalty_ * (squares / 2 + null_squares);
}

void Lagrangian::find_gradient() {
    add_up_by_sphere(problem_, row_values_, sphere_values_);
    for (Index i = 0; i < problem_.order(); ++i)
        shifts_[i] = problem_.sphere_of[i] < 0 ? 0 : sphere_values_[problem_.sphere_of[i]];
    const double squares =
        sum_over(problem_.ranks(), weighted_difference(image_, factor_, shifts_, weights_, lbfgs_->gradient()));
    stationarity_ =
        std::sqrt(squares / std::max(trace_, low_rank.least_trace * static_cast<double>(problem_.whole_order) + tiny));
}

bool Lagrangian::descend() {
    if (sweeps_) return descend_by_sweep();
    const double slope = 2 * lbfgs_->advance(last_step_);
    const double rounding = low_rank.rounding * (std::abs(value_) + trace_);
    const double old_trace = trace_;
    for (double step = 1; slope < 0 && step > low_rank.least_step;) {
        move_factor(factor_, step, weights_, lbfgs_->direction(), trial_, row_values_);
        normalize(trial_);
        const double value = evaluate(trial_);
        if (value <= value_ + low_rank.sufficient_decrease * step * slope + rounding) {
            std::swap(factor_, trial_);
            value_ = value;
            last_step_ = step;
            find_gradient();
            return true;
        }
        const double best = -slope * step / (2 * (value - value_ - step * slope));
        step *= best > low_rank.least_backtrack ? std::min(best, 0.5) : low_rank.least_backtrack;
    }
    const bool had_history = lbfgs_->has_history();
    trace_ = old_trace;
    restart();
    return had_history;
}

void Lagrangian::escape(ConstSpan eigenvector, double eigenvalue, ConstSpan along) {
    const Panel from = factor_;
    const double before = value_;
    // The gain is size² |eigenvalue|, until the terms of fourth order undo it.
    double size = std::sqrt(std::min(1.0, -eigenvalue) * static_cast<double>(problem_.whole_order));
    if (sweeps_) size *= sweeping.escape_size;
    for (int attempt = 0; attempt < 12; ++attempt, size /= 2) {
        const double noise = low_rank.escape_noise * size / std::sqrt(static_cast<double>(problem_.whole_order));
        Random random(1 + problem_.ranks().rank());
        Panel moved;
        moved.reshape(from.rows, length(along));
        for (Index i = 0; i < from.rows; ++i) {
            for (Index j = 0; j < moved.width; ++j)
                moved(i, j) =
                    (j < from.width ? from(i, j) : noise * random.symmetric()) + size * eigenvector[i] * along[j];
        }
        start(std::move(moved));
        if (sweeps_ || value_ < before + low_rank.escape_gain * square(size) * eigenvalue) return;
    }
}

void Lagrangian::apply_whole_slack(ConstSpan in, Span out) const {
    for (Index i = 0; i < length(in); ++i) out[i] = -shifts_[i] * in[i];
    add_transposed_product(out, 1, slack(), in);
    for (const auto& [constraint, matrix, is_null] : problem_.terms) {
        add_term(matrix, matrix.sign * (constraint < 0 ? 1 : estimates_[constraint]), in, out);
    }
}

void Lagrangian::remove_null_directions(Span values) const {
    for (const auto& term : problem_.terms) {
        if (term.is_null) add_term(term.matrix, -1, values, values);
    }
}

void Lagrangian::apply_slack(ConstSpan in, Span out) const {
    if (std::ranges::none_of(problem_.terms, &StackedProblem::Term::is_null)) return apply_whole_slack(in, out);
    Vector projected(in.begin(), in.end());
    remove_null_directions(projected);
    apply_whole_slack(projected, out);
    remove_null_directions(out);
}

// A multiplier λ on v v' absorbs the coupling S v at a price of |S v|² / λ in the other directions.
Vector Lagrangian::certificate(double margin) const {
    Vector multipliers = estimates_;
    const auto count = static_cast<double>(std::ranges::count(problem_.terms, true, &StackedProblem::Term::is_null));
    for (const auto& [constraint, matrix, is_null] : problem_.terms) {
        if (!is_null) continue;
        Vector direction(problem_.order(), 0.0);
        for (const auto& [vertex, value] : matrix.vector) direction[vertex] = value;
        Vector image(direction.size());
        apply_whole_slack(direction, image);
        multipliers[constraint] = matrix.sign * count * norm(image) * (1 + norm(image) / std::max(margin, 1e-12));
    }
    return multipliers;
}

}  // namespace chorda
