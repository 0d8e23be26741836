#include "engines/admm/splitting.hpp"

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/shared_vectors.hpp"

namespace chorda {

CliqueCost admm_clique_cost(const Cone& block) {
    // A shared entry costs nothing in a step, but the copies take more steps to agree.
    return [like = block.of_order(0)](CliqueSizes clique) {
        return admm_cone_cost(like.of_order(clique.order)) +
               cost_model.admm_block_entry * static_cast<double>(like.parts() * clique.shared_entries);
    };
}

double admm_cone_cost(const Cone& cone) {
    return projection_cost(cone) +
           (cone.is_block() ? cost_model.admm_block_entry : cost_model.admm_row) * static_cast<double>(cone.size);
}

// An entry with n copies weighs n times as much as any other, and creeps to its place in some n steps.
LayoutPtr admm_extension(const Structure& structure) {
    return structure.extend([&](Index k) { return admm_clique_cost(structure.cone(k)); }, Reordering::few_copies);
}

Splitting::Splitting(const Problem& scaled, const std::string& linear_solver, AdmmForm form,
                     ProjectionObserver observer)
    : problem_(scaled),
      ranks_(scaled.ranks()),
      form_(form),
      slack_sign_(form == AdmmForm::dual ? -1 : 1),
      root_r_(form == AdmmForm::homogeneous ? 1 : infinity),
      observer_(std::move(observer)),
      copies_(scaled.layout),
      cones_(copies_.cones()),
      linear_(scaled, copies_, linear_solver),
      fixed_cost_(cost_model.admm_step(scaled.a.nonzeros() + scaled.p.nonzeros() + 3 * scaled.variables())),
      all_copies_(sum_over(ranks_, static_cast<double>(copies_.size()))),
      state_(copies_.size() + scaled.variables() + 1),
      projected_(copies_.size()),
      reflected_(form == AdmmForm::dual ? state_.size() : 0),
      point_{Vector(scaled.variables()), Vector(scaled.rows()), Vector(scaled.rows()), scaled.layout},
      dual_residual_(scaled.variables()) {
    for (const Cone& cone : copies_.cones()) fixed_cost_ += admm_cone_cost(cone);
    fixed_cost_ = max_over(ranks_, fixed_cost_);
    linear_.refresh(true);
}

void Splitting::start() {
    for (Vector* part : {&state_, &point_.x, &point_.y, &point_.s}) fill(*part, 0);
    state_.back() = holds_tau() ? root_r_ : 0;
    step_residual_ = 1;
    residuals_ = {};
    measured_ = true;
}

void Splitting::start(const Point& point, ConstSpan slack_copies, const Scaling& scaling) {
    start();
    point_ = {point.x, point.y, point.s, problem_.layout};
    for (Index k = 0; k < copies(); ++k) {
        const Index row = copies_.source()[k];
        state_[k] = point.y[row] + slack_sign_ * scaling.primal * scaling.row[row] * slack_copies[k];
    }
    add_scaled(state_x(), admm.root_epsilon, point_.x);
    problem_.column_halo().clear_ghosts(state_x());
    step_residual_ = admm.warm_residual;
}

void Splitting::restore(ConstSpan state, double step_residual, double penalty_change) {
    copy(state, state_);
    problem_.column_halo().clear_ghosts(state_x());
    if (!ranks_.is_root()) state_.back() = 0;
    step_residual_ = step_residual;
    scale(point_.x, penalty_change);
    scale(point_.s, penalty_change);
}

double Splitting::tau() const { return std::max(linear_.tau, admm.least_tau); }

double Splitting::projection_accuracy() const {
    return admm.projection_error * step_residual_ / std::sqrt(all_copies_ + 1);
}

void Splitting::apply() {
    form_ == AdmmForm::dual ? cone_step_first() : linear_step_first();
    const Span x = state_x();
    for (Index j = 0; j < length(x); ++j) x[j] += admm.relaxation * (admm.root_epsilon * linear_.x[j] - x[j]);
    problem_.column_halo().clear_ghosts(x);
    if (holds_tau()) {
        const double scaled_tau = root_r_ * linear_.tau;
        state_.back() += admm.relaxation * (std::max(0.0, 2 * scaled_tau - state_.back()) - scaled_tau);
    }
    measured_ = false;
}

// ũ = the linear step of w;  u = the projection of 2ũ - w;  w += α (u - ũ).
void Splitting::linear_step_first() {
    linear_.solve(state_, root_r_, admm.linear_error * step_residual_);
    const auto reflect = [source = copies_.source(), y = linear_.y.data(), state = state_.data(),
                          input = projected_.data()](RowRange range) {
        for (Index k = range.first; k < range.end(); ++k) {
            const double linear = y[source[k]];
            const double old = state[k];
            input[k] = 2 * linear - old;
            state[k] = old - admm.relaxation * linear;
        }
    };
    if (observer_) {
        for (Index k = 0; k < copies(); ++k) projected_[k] = 2 * linear_.y[copies_.source()[k]] - state_[k];
        observer_(copies_.cones(), projected_, projection_accuracy());
    }
    cones_.project_on_dual(projected_, projection_accuracy(), reflect, [&](RowRange range) {
        add_scaled(state().subspan(range.first, range.size), admm.relaxation,
                   Span(projected_).subspan(range.first, range.size));
        return 0.0;
    });
}

// u = the projection of w;  ũ = the linear step of 2u - w;  w += α (ũ - u).
void Splitting::cone_step_first() {
    copy(state_, reflected_);
    copy(state().first(copies()), projected_);
    if (observer_) observer_(copies_.cones(), projected_, projection_accuracy());
    cones_.project_on_dual(projected_, projection_accuracy());
    for (Index k = 0; k < copies(); ++k) reflected_[k] = 2 * projected_[k] - state_[k];
    linear_.solve(reflected_, root_r_, admm.linear_error * step_residual_);
    for (Index k = 0; k < copies(); ++k)
        state_[k] += admm.relaxation * (linear_.y[copies_.source()[k]] - projected_[k]);
}

// With d = u - ũ, the slack that lies in the cones is τb - Ax ± H'd, and the mean of the copies is ũ + (H'H)⁻¹H'd.
void Splitting::measure() {
    if (measured_) return;
    measured_ = true;
    const double total = Chunks(copies()).sum([&](Index begin, Index end) {
        double squares = 0;
#pragma omp simd reduction(+ : squares)
        for (Index k = begin; k < end; ++k) squares += square(projected_[k] -= linear_.y[copies_.source()[k]]);
        return squares;
    });
    copies_.sum(projected_, point_.s);
    const Vector& copy_weights = copies_.copy_weights();
    const double inverse_tau = 1 / tau();
    double agreed = 0;
    double primal = 0;
    double y_squares = 0;
#pragma omp simd reduction(+ : agreed, primal, y_squares)
    for (Index i = 0; i < problem_.rows(); ++i) {
        const double sum = point_.s[i];
        agreed += copy_weights[i] * sum * sum;
        primal += sum * sum;
        point_.y[i] = (linear_.y[i] + copy_weights[i] * sum) * inverse_tau;
        y_squares += square(point_.y[i]) / copy_weights[i];
        point_.s[i] = (slack_sign_ * sum + linear_.tau * problem_.b[i]) * inverse_tau;
    }
    for (const Index i : problem_.row_halo().ghosts()) y_squares -= square(point_.y[i]) / copy_weights[i];
    problem_.row_halo().spread(point_.y);
    for (Index j = 0; j < problem_.variables(); ++j) point_.x[j] = linear_.x[j] * inverse_tau;
    add_product(point_.s, -1, problem_.a, point_.x);

    copy(problem_.c, dual_residual_);
    add_transposed_product(dual_residual_, 1, problem_.a, point_.y);
    add_symmetric_product(dual_residual_, 1, problem_.p, point_.x);
    problem_.column_halo().collect(dual_residual_);

    double sums[] = {total, total - agreed, primal, y_squares};
    sum_over(ranks_, sums);
    double norms[] = {norm(dual_residual_), norm(point_.s), norm(problem_.b), norm(problem_.c)};
    norms_over(ranks_, norms);
    step_residual_ = std::sqrt(sums[0]);
    residuals_ = {.primal = std::sqrt(sums[2]) * inverse_tau,
                  .dual = norms[0],
                  .consensus = copies_.overlap() ? std::sqrt(std::max(0.0, sums[1])) * inverse_tau : 0,
                  .y_size = std::sqrt(sums[3]),
                  .s_size = norms[1],
                  .b_size = norms[2],
                  .c_size = norms[3]};
}

const Point& Splitting::point() {
    measure();
    return point_;
}

const Splitting::Residuals& Splitting::residuals() {
    measure();
    return residuals_;
}

void Splitting::scale_primal(double factor) {
    measure();
    if (form_ != AdmmForm::dual) linear_.solve(state_, root_r_, admm.linear_error * step_residual_);
    for (Index k = 0; k < copies(); ++k) {
        const double y = linear_.y[copies_.source()[k]];
        state_[k] = y + factor * (state_[k] - y);
    }
    scale(state().subspan(copies(), problem_.variables()), factor);
    scale(point_.x, factor);
    scale(point_.s, factor);
}

bool Splitting::at_rest() const {
    return all_copies_ > 0 && step_residual_ < machine_epsilon * norm_over(ranks_, norm(state_));
}

bool Splitting::keep_scale() {
    const double size = norm_over(ranks_, norm(state_));
    if (form_ != AdmmForm::homogeneous || (size > 1 / admm.largest_drift && size < admm.largest_drift)) return false;
    measure();
    if (!(size > 0 && size < infinity)) {
        start();
        return true;
    }
    scale(state_, 1 / size);
    step_residual_ /= size;
    return true;
}

}  // namespace chorda
