#include "engines/interior/path_follower.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/instruction_set.hpp"
#include "base/threads.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// On a long horizon a step is bound by memory, so these two make one pass and reuse the target's storage.
template <typename Real, typename Source>
void assign_scaled(std::vector<Real>& target, double factor, const std::vector<Source>& source) {
    target.resize(source.size());
    stream(length(source), [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) target[i] = Real{factor} * source[i];
    });
}

template <typename Real, typename Source>
void assign_sum(std::vector<Real>& target, const std::vector<Real>& base, std::type_identity_t<Real> factor,
                const std::vector<Source>& source) {
    target.resize(base.size());
    stream(length(base), [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) target[i] = base[i] + factor * source[i];
    });
}

}  // namespace

template <typename Real>
PathFollower<Real>::PathFollower(const Problem& scaled, const typename NewtonSystem<Real>::MakeKkt& make_kkt)
    : problem_(scaled),
      system_(scaled, make_kkt),
      polyhedral_(system_.barriers.is_polyhedral()),
      symmetric_(system_.barriers.is_symmetric()) {
    if (polyhedral_ || !std::is_same_v<Real, double>) return;
    std::vector<Real> identity(scaled.rows(), 0.0);
    system_.barriers.for_each([&](const auto& cone) { cone.barrier->add_identity(1, cone.of(identity)); });
    trace_gradient_.assign(scaled.variables(), 0.0);
    add_transposed_product(trace_gradient_, 1, scaled.a, identity);
}

template <typename Real>
void PathFollower<Real>::start(Path path, Iterate<Real> iterate) {
    path_ = path;
    iterate_ = std::move(iterate);
    for (double nudge = machine_epsilon;; nudge *= 10) {
        failed_ = !system_.barriers.move_to(iterate_.s, iterate_.y);
        if (!failed_ || nudge > interior.widest_nudge) break;
        system_.barriers.for_each([&](const auto& cone) {
            for (auto* side : {&iterate_.s, &iterate_.y})
                cone.barrier->add_identity(nudge * norm(cone.of(*side)), cone.of(*side));
        });
    }
    least_merit_ = least_relative_ = least_error_ = infinity;
    idle_steps_ = 0;
    sound_.reset();
    measure();
}

template <typename Real>
void PathFollower<Real>::measure() {
    const auto& [x, y, s, tau, kappa] = iterate_;
    gradient_.assign(x.size(), 0.0);
    add_symmetric_product(gradient_, 1, problem_.p, x);
    assign_sum(residual_.columns, gradient_, tau, problem_.c);
    add_transposed_product(residual_.columns, 1, problem_.a, y);
    assign_sum(residual_.rows, s, -tau, problem_.b);
    add_product(residual_.rows, 1, problem_.a, x);
    primal_residual_ = norm(residual_.rows);
    dual_residual_ = norm(residual_.columns);
    gap_ = rounded(dot(s, y) + tau * kappa);

    const bool homogeneous = path_ == Path::homogeneous;
    const double y_size = norm(y);
    chased_rows_ =
        !homogeneous && primal_residual_ < interior.feasible_residual * rounding_of<Real> * (1 + norm(s)) ? 0 : 1;
    chased_columns_ =
        homogeneous ? 1 : std::max(0.0, 1 - interior.attainable_residual * y_size / (dual_residual_ + tiny));
    const auto harmful = [&](double residual, double multipliers) {
        const double moving_gap = gap_ / (rounded(iterate_.tau) + multipliers);
        if (homogeneous) residual = std::min(residual, interior.most_gap_error * moving_gap);
        return std::clamp(std::max(residual, interior.least_gap_error * moving_gap), 1e-100, 1.0);
    };
    harmful_error_ = {harmful(dual_residual_, norm(x)), harmful(primal_residual_, y_size)};
    judge_progress();
}

template <typename Real>
void PathFollower<Real>::judge_progress() {
    const auto& [x, y, s, tau, kappa] = iterate_;
    const bool homogeneous = path_ == Path::homogeneous;
    const double relative_gap = gap_ / rounded(tau * (abs(dot(problem_.c, x)) + abs(dot(problem_.b, y))) +
                                               dot(x, gradient_) + interior.objective_floor * tau * tau);
    const double residual = std::max(primal_residual_, dual_residual_);
    const double merit = std::max(residual, homogeneous ? gap_ : std::min(gap_, relative_gap)) *
                         std::pow(gap_ + tiny, interior.gap_exponent);
    // Spoilt directions can go on closing the gap, or shrinking the whole of a homogeneous iterate, to no purpose.
    const double relative = homogeneous ? residual / rounded(std::max(tau, kappa))
                                        : std::max({residual, gap_, rounded(abs(dot(x, residual_.columns)))});
    const bool is_futile = sound_ && relative > interior.spoilt_idle_fraction * least_relative_;
    idle_steps_ = merit < interior.idle_fraction * least_merit_ && !is_futile ? 0 : idle_steps_ + 1;
    if (idle_steps_ == 0) least_merit_ = merit;
    least_relative_ = std::min(least_relative_, relative);
    least_error_ = std::min(least_error_, std::max(residual / rounded(tau), relative_gap));
}

template <typename Real>
bool PathFollower<Real>::stuck() const {
    return failed_ || idle_steps_ >= (sound_ ? 1 : interior.most_idle_steps) ||
           (gap_ > 0 && gap_ < interior.least_gap * square(rounded(iterate_.tau))) ||
           (polyhedral_ && iterate_.tau < interior.least_tau);
}

template <typename Real>
void PathFollower<Real>::step() {
    const FlushSubnormals flush(true);
    failed_ = !system_.factor();
    if (failed_) return;
    set_targets(0, nullptr);
    if (path_ == Path::homogeneous) find_scale_direction();
    find_direction(0, false);
    const Lengths predicted = longest_steps(interior.predictor_step_accuracy);
    const double progress =
        std::clamp(gap_after({std::min(predicted.primal, 1.0), std::min(predicted.dual, 1.0)}) / gap_, 0.0, 1.0);
    const double centring =
        (system_.barriers.has_many_blocks() ? interior.many_blocks_centring : 1) *
        (path_ == Path::homogeneous ? cube(1 - predicted.shorter())
                                    : std::pow(progress, std::max(2.0, 3 * square(predicted.shorter()))));

    set_targets(centring, &direction_);
    const bool is_sound = find_direction(centring, true);
    if (is_sound && idle_steps_ == 0) sound_.reset();
    if (!is_sound && !sound_) sound_ = iterate_;
    Lengths longest = longest_steps(interior.corrector_step_accuracy);
    if (is_sound) longest = correct_again(centring, longest);
    const double fraction = step_fraction(predicted, progress, longest);
    failed_ = !move({std::min(1.0, fraction * longest.primal), std::min(1.0, fraction * longest.dual)});
    measure();
}

template <typename Real>
double PathFollower<Real>::step_fraction(Lengths predicted, double progress, Lengths longest) const {
    if (polyhedral_) return std::clamp(1 - progress, interior.step_fraction, interior.polyhedral_step_fraction);
    if (symmetric_ && !system_.barriers.has_block()) return interior.step_fraction;
    const double least =
        system_.barriers.has_many_blocks() ? interior.many_blocks_step_fraction : interior.block_step_fraction;
    return std::lerp(least, interior.most_block_step_fraction, std::min(longest.shorter(), predicted.shorter()));
}

// More correctors pay where a direction is cheap beside a factorization, or the step is short.
template <typename Real>
auto PathFollower<Real>::correct_again(double centring, Lengths longest) -> Lengths {
    const auto reach = [](Lengths lengths) { return lengths.primal + lengths.dual + 2 * lengths.shorter(); };
    const auto digits = [](double length) { return -std::log(1 - interior.typical_step_fraction * length); };
    const Index most = system_.barriers.has_many_blocks() ? interior.many_blocks_correctors : interior.most_correctors;
    for (Index k = 0; k < most; ++k) {
        const double trial = std::min(1.0, interior.corrector_reach * longest.shorter() + interior.corrector_bonus);
        const double step_cost = system_.solves_per_factor() + static_cast<double>(2 + k);
        if (!((digits(trial) / digits(longest.shorter()) - 1) * step_cost >= interior.least_corrector_worth)) break;
        system_.barriers.for_each([&, target = target_for(centring)](const auto& cone) {
            cone.barrier->improve_target(target, trial, {direction_.x, cone.of(direction_.s), cone.of(direction_.y)});
        });
        std::swap(spare_, direction_);
        const Lengths next =
            find_direction(centring, true) ? longest_steps(interior.corrector_step_accuracy) : Lengths{};
        const double gain = reach(next) / reach(longest);
        gain > 1 ? void(longest = next) : std::swap(spare_, direction_);
        if (!(gain > interior.least_corrector_gain)) break;
    }
    return longest;
}

template <typename Real>
double PathFollower<Real>::target_for(double centring) const {
    return centring * gap_ / std::max<double>(1, system_.barriers.degree() + (path_ == Path::homogeneous ? 1 : 0));
}

template <typename Real>
void PathFollower<Real>::set_targets(double centring, const Iterate<Real>* predictor) {
    const double target = target_for(centring);
    complementarity_ = target - iterate_.tau * iterate_.kappa - (predictor ? predictor->tau * predictor->kappa : 0);
    system_.barriers.for_each([&](const auto& cone) {
        cone.barrier->set_target(target,
                                 predictor ? Predictor<Real>{predictor->x, cone.of(predictor->s), cone.of(predictor->y)}
                                           : Predictor<Real>{});
    });
}

// It solves the Newton system for the right side (-c, b). Near an optimum the iterate over τ nearly does, and only the
// rest is solved for, whose error is as small as itself.
template <typename Real>
void PathFollower<Real>::find_scale_direction() {
    if (iterate_.kappa > iterate_.tau) {
        assign_scaled(right_side_.columns, -1, problem_.c);
        assign_scaled(right_side_.rows, 1, problem_.b);
        system_.solve(right_side_, false,
                      harmful_error_.times(interior.tau_direction_error / std::max(1.0, rounded(iterate_.tau))),
                      scale_direction_);
    } else {
        assign_scaled(right_side_.columns, -0.5, residual_.columns);
        assign_scaled(right_side_.rows, -0.5, residual_.rows);
        system_.solve(right_side_, true, harmful_error_.times(interior.corrector_error), scale_direction_);
        scale_direction_.add(0.5, iterate_);
        for (auto* part : {&scale_direction_.x, &scale_direction_.y, &scale_direction_.s})
            scale(*part, 2 / iterate_.tau);
    }
    scale_slope_ = slope(scale_direction_);
}

template <typename Real>
Real PathFollower<Real>::slope(const Iterate<Real>& along) const {
    return dot(problem_.c, along.x) + 2 * dot(gradient_, along.x) / iterate_.tau + dot(problem_.b, along.y);
}

// False when rounding has left an error in it that is as large as what it should remove.
template <typename Real>
bool PathFollower<Real>::find_direction(double centring, bool is_final) {
    const bool homogeneous = path_ == Path::homogeneous;
    const double change = homogeneous ? centring - 1 : -1;
    assign_scaled(right_side_.columns, change * chased_columns_, residual_.columns);
    if (!homogeneous && !trace_gradient_.empty())
        add_scaled(right_side_.columns, interior.trace_cost * target_for(centring), trace_gradient_);
    assign_scaled(right_side_.rows, change * chased_rows_, residual_.rows);
    const double error =
        system_.solve(right_side_, true, harmful_error_.times(is_final ? interior.corrector_error : 1), direction_);
    if (homogeneous) add_embedding_part(1 - centring);
    return error * interior.corrector_error <= interior.spoilt_error;
}

// dτ and dκ from  κ + c'x + b'y + x'Px/τ = 0  and from their own complementarity.
template <typename Real>
void PathFollower<Real>::add_embedding_part(double reduction) {
    const auto& [x, y, s, tau, kappa] = iterate_;
    const Real curvature = dot(x, gradient_) / tau;
    const Real residual = kappa + dot(problem_.c, x) + dot(problem_.b, y) + curvature;
    const Real change = (reduction * residual + complementarity_ / tau + slope(direction_)) /
                        ((kappa + curvature) / tau - scale_slope_);
    direction_.add(change, scale_direction_);
    direction_.tau = change;
    direction_.kappa = (complementarity_ - kappa * change) / tau;
}

template <typename Real>
auto PathFollower<Real>::longest_steps(double accuracy) const -> Lengths {
    double max_step = interior.longest_trial_step;
    if (direction_.tau < 0) max_step = std::min(max_step, -rounded(iterate_.tau / direction_.tau));
    if (direction_.kappa < 0) max_step = std::min(max_step, -rounded(iterate_.kappa / direction_.kappa));
    const bool together = path_ == Path::homogeneous || problem_.is_quadratic() || !symmetric_;
    const double primal = system_.barriers.longest_step(false, direction_.s, max_step, accuracy);
    const double dual = system_.barriers.longest_step(true, direction_.y, together ? primal : max_step, accuracy);
    return {together ? dual : primal, dual};
}

template <typename Real>
double PathFollower<Real>::gap_after(Lengths lengths) const {
    return rounded(gap_ + lengths.primal * dot(direction_.s, iterate_.y) +
                   lengths.dual * dot(iterate_.s, direction_.y) +
                   lengths.primal * (lengths.dual * dot(direction_.s, direction_.y)));
}

// The lengths are estimates, and the factorizations at the new point are the proof.
template <typename Real>
bool PathFollower<Real>::move(Lengths lengths) {
    std::swap(spare_, iterate_);
    for (double cut = interior.first_backtrack; std::max(lengths.primal, lengths.dual) > interior.least_step;
         cut *= cut) {
        assign_sum(iterate_.x, spare_.x, lengths.primal, direction_.x);
        assign_sum(iterate_.s, spare_.s, lengths.primal, direction_.s);
        assign_sum(iterate_.y, spare_.y, lengths.dual, direction_.y);
        iterate_.tau = spare_.tau + lengths.dual * direction_.tau;
        iterate_.kappa = spare_.kappa + lengths.dual * direction_.kappa;
        if (all_finite(iterate_.x) && iterate_.tau > 0 && system_.barriers.move_to(iterate_.s, iterate_.y)) return true;
        lengths = {cut * lengths.primal, cut * lengths.dual};
    }
    std::swap(spare_, iterate_);
    return false;
}

template class PathFollower<double>;
template class PathFollower<DoubleDouble>;

}  // namespace chorda
