#include "engines/interior/path_follower.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engines/interior/parameters.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// On a long horizon a step is bound by memory, so these two make one pass and reuse the target's storage.
void assign_scaled(Vector& target, double factor, const Vector& source) {
    target.resize(source.size());
    for (Index i = 0; i < length(source); ++i) target[i] = factor * source[i];
}

void assign_sum(Vector& target, const Vector& base, double factor, const Vector& source) {
    target.resize(base.size());
    for (Index i = 0; i < length(base); ++i) target[i] = base[i] + factor * source[i];
}

}  // namespace

// The infeasible path needs a start that dominates the answer (Tütüncü, Toh and Todd, "Solving semidefinite-quadratic-
// linear programs using SDPT3", section 3.4). The embedding starts near the size of the data, whose norms are one.
// For an LP or a QP the norms of s and y are one too, so that the number of steps hardly grows with the rows.
void PathFollower::start_cold(Path path) {
    const double unit = polyhedral_ ? 1 / std::sqrt(static_cast<double>(system_.barriers.degree() + 1)) : 1;
    Vector identity(problem_.rows(), 0.0);
    system_.barriers.for_each([&](const Barriers::Member& cone) { cone.barrier->add_identity(1, cone.of(identity)); });
    trace_gradient_.assign(problem_.variables(), 0.0);
    add_transposed_product(trace_gradient_, 1, problem_.a, identity);
    iterate_ = {Vector(problem_.variables(), 0.0), Vector(problem_.rows(), 0.0), Vector(problem_.rows(), 0.0), 1, 0};
    const double largest_cost = max_abs(problem_.c);
    system_.barriers.for_each([&](const Barriers::Member& cone) {
        const auto degree = static_cast<double>(cone.barrier->degree());
        const double size =
            path == Path::homogeneous ? unit : interior.least_start * std::max(interior.least_start, std::sqrt(degree));
        cone.barrier->add_identity(size, cone.of(iterate_.s));
        cone.barrier->add_identity(path == Path::homogeneous ? size : std::max(size, degree * largest_cost),
                                   cone.of(iterate_.y));
    });
}

void PathFollower::start(Path path, const Point* near, Index regularization) {
    path_ = path;
    start_cold(near != nullptr && polyhedral_ ? Path::homogeneous : path);
    if (near != nullptr) {
        // Skajaa, Andersen and Ye, "Warmstarting the homogeneous and self-dual interior point method".
        const double blend = polyhedral_ ? interior.polyhedral_warm_blend : interior.warm_blend;
        scale(iterate_.s, blend);
        scale(iterate_.y, blend);
        iterate_.add(1 - blend, {near->x, near->y, near->s});
    }
    if (path == Path::homogeneous) {
        const Index degree = system_.barriers.degree();
        iterate_.kappa = degree > 0 ? dot(iterate_.s, iterate_.y) / static_cast<double>(degree) : 1;
    }
    system_.reset_regularization(regularization);
    failed_ = !system_.barriers.move_to(iterate_.s, iterate_.y);
    least_merit_ = infinity;
    measure();
}

void PathFollower::measure() {
    const auto& [x, y, s, tau, kappa] = iterate_;
    gradient_.assign(x.size(), 0.0);
    add_symmetric_product(gradient_, 1, problem_.p, x);
    assign_sum(residual_.columns, gradient_, tau, problem_.c);
    add_transposed_product(residual_.columns, 1, problem_.a, y);
    assign_sum(residual_.rows, s, -tau, problem_.b);
    add_product(residual_.rows, 1, problem_.a, x);
    primal_residual_ = norm(residual_.rows);
    dual_residual_ = norm(residual_.columns);
    gap_ = dot(s, y) + tau * kappa;
    relative_gap_ = gap_ / (tau * (std::abs(dot(problem_.c, x)) + std::abs(dot(problem_.b, y))) + dot(x, gradient_) +
                            interior.objective_floor * tau * tau);

    const double merit =
        std::max({primal_residual_, dual_residual_, path_ == Path::homogeneous ? gap_ : std::min(gap_, relative_gap_)});
    const double balanced = merit * std::pow(gap_ + tiny, interior.gap_exponent);
    idle_steps_ = balanced < interior.idle_fraction * least_merit_ ? 0 : idle_steps_ + 1;
    if (idle_steps_ == 0) least_merit_ = balanced;
}

bool PathFollower::stuck() const {
    return failed_ || idle_steps_ >= interior.most_idle_steps || (polyhedral_ && iterate_.tau < interior.least_tau);
}

void PathFollower::step() {
    failed_ = !system_.factor();
    if (failed_) return;
    if (path_ == Path::homogeneous) {
        assign_scaled(right_side_.columns, -1, problem_.c);
        right_side_.rows = problem_.b;
        system_.solve(right_side_, false,
                      interior.tau_direction_error *
                          std::min(interior.tau_direction_error, std::max(primal_residual_, dual_residual_)),
                      scale_direction_);
    }
    find_direction(0, false);
    const Lengths predicted = longest_steps(interior.predictor_step_accuracy);
    const double shorter = std::min({predicted.primal, predicted.dual, 1.0});
    const double progress =
        std::clamp(gap_after({std::min(predicted.primal, 1.0), std::min(predicted.dual, 1.0)}) / gap_, 0.0, 1.0);
    const double centring =
        path_ == Path::homogeneous ? cube(1 - shorter) : std::pow(progress, std::max(1.0, 3 * square(shorter)));

    find_direction(centring, true);
    const Lengths longest = longest_steps(interior.corrector_step_accuracy);
    double fraction = polyhedral_ ? std::clamp(1 - progress, interior.step_fraction, interior.polyhedral_step_fraction)
                                  : interior.step_fraction;
    if (!system_.barriers.system().elements.empty() || !symmetric_)
        fraction = interior.block_step_fraction +
                   interior.block_step_bonus * std::min({longest.primal, longest.dual, shorter});
    failed_ = !move({std::min(1.0, fraction * longest.primal), std::min(1.0, fraction * longest.dual)});
    measure();
}

void PathFollower::find_direction(double centring, bool corrected) {
    const bool homogeneous = path_ == Path::homogeneous;
    const double target = centring * gap_ / std::max<double>(1, system_.barriers.degree() + (homogeneous ? 1 : 0));
    const double complementarity =
        target - iterate_.tau * iterate_.kappa - (corrected ? direction_.tau * direction_.kappa : 0);
    system_.barriers.for_each([&](const Barriers::Member& cone) {
        cone.barrier->set_target(target, corrected ? cone.of(direction_.s) : ConstSpan(),
                                 corrected ? cone.of(direction_.y) : ConstSpan());
    });
    const double change = homogeneous ? centring - 1 : -1;
    const bool is_feasible = !homogeneous && primal_residual_ < interior.feasible_residual * (1 + norm(iterate_.s));
    assign_scaled(right_side_.columns, change, residual_.columns);
    assign_scaled(right_side_.rows, is_feasible ? 0 : change, residual_.rows);
    if (!homogeneous) add_scaled(right_side_.columns, interior.trace_cost * target, trace_gradient_);
    const double level = homogeneous ? std::max(primal_residual_, dual_residual_)
                                     : std::max(dual_residual_, interior.gap_error * gap_ / (1 + norm(iterate_.x)));
    system_.solve(right_side_, true, (corrected ? interior.corrector_error : 1) * std::min(level, 1.0), direction_);
    if (homogeneous) add_embedding_part(1 - centring, complementarity);
}

// dτ and dκ from  κ + c'x + b'y + x'Px/τ = 0  and from their own complementarity.
void PathFollower::add_embedding_part(double reduction, double complementarity) {
    const auto& [x, y, s, tau, kappa] = iterate_;
    const double curvature = dot(x, gradient_) / tau;
    const auto slope = [&](const Iterate& along) {
        return dot(problem_.c, along.x) + 2 * dot(gradient_, along.x) / iterate_.tau + dot(problem_.b, along.y);
    };
    const double residual = kappa + dot(problem_.c, x) + dot(problem_.b, y) + curvature;
    const double change = (reduction * residual + complementarity / tau + slope(direction_)) /
                          ((kappa + curvature) / tau - slope(scale_direction_));
    direction_.add(change, scale_direction_);
    direction_.tau = change;
    direction_.kappa = (complementarity - kappa * change) / tau;
}

PathFollower::Lengths PathFollower::longest_steps(double accuracy) const {
    double max_step = interior.longest_trial_step;
    if (direction_.tau < 0) max_step = std::min(max_step, -iterate_.tau / direction_.tau);
    if (direction_.kappa < 0) max_step = std::min(max_step, -iterate_.kappa / direction_.kappa);
    const bool together = path_ == Path::homogeneous || problem_.is_quadratic() || !symmetric_;
    const double primal = system_.barriers.longest_step(false, direction_.s, max_step, accuracy);
    const double dual = system_.barriers.longest_step(true, direction_.y, together ? primal : max_step, accuracy);
    return {together ? dual : primal, dual};
}

double PathFollower::gap_after(Lengths lengths) const {
    return gap_ + lengths.primal * dot(direction_.s, iterate_.y) + lengths.dual * dot(iterate_.s, direction_.y) +
           lengths.primal * lengths.dual * dot(direction_.s, direction_.y);
}

// The lengths are estimates, and the factorizations at the new point are the proof.
bool PathFollower::move(Lengths lengths) {
    std::swap(previous_, iterate_);
    for (double cut = interior.first_backtrack; std::max(lengths.primal, lengths.dual) > interior.least_step;
         cut *= cut) {
        assign_sum(iterate_.x, previous_.x, lengths.primal, direction_.x);
        assign_sum(iterate_.s, previous_.s, lengths.primal, direction_.s);
        assign_sum(iterate_.y, previous_.y, lengths.dual, direction_.y);
        iterate_.tau = previous_.tau + lengths.dual * direction_.tau;
        iterate_.kappa = previous_.kappa + lengths.dual * direction_.kappa;
        if (all_finite(iterate_.x) && iterate_.tau > 0 && system_.barriers.move_to(iterate_.s, iterate_.y)) return true;
        lengths = {cut * lengths.primal, cut * lengths.dual};
    }
    std::swap(previous_, iterate_);
    return false;
}

}  // namespace chorda
