#include "engines/interior/path_follower.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr Index most_idle_steps = 7;
constexpr double trace_cost = 1e-4;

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
        const double size = path == Path::homogeneous ? unit : 10 * std::max(10.0, std::sqrt(degree));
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
        const double cold_share = polyhedral_ ? 0.02 : 1e-3;
        scale(iterate_.s, cold_share);
        scale(iterate_.y, cold_share);
        iterate_.add(1 - cold_share, {near->x, near->y, near->s});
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
                            1e-3 * tau * tau);

    // The gap counts a little in any case, since on the infeasible path it may be all that falls for a while.
    const double merit =
        std::max({primal_residual_, dual_residual_, path_ == Path::homogeneous ? gap_ : std::min(gap_, relative_gap_)});
    const double balanced = merit * std::pow(gap_ + 1e-300, 0.3);
    idle_steps_ = balanced < 0.9 * least_merit_ ? 0 : idle_steps_ + 1;
    if (idle_steps_ == 0) least_merit_ = balanced;
}

// The ray of an LP or a QP shows long before τ is this small.
bool PathFollower::stuck() const {
    return failed_ || idle_steps_ >= most_idle_steps || (polyhedral_ && iterate_.tau < 1e-24);
}

void PathFollower::step() {
    failed_ = !system_.factor();
    if (failed_) return;
    if (path_ == Path::homogeneous) {
        assign_scaled(right_side_.columns, -1, problem_.c);
        right_side_.rows = problem_.b;
        system_.solve(right_side_, false, 1e-3 * std::min(1e-3, std::max(primal_residual_, dual_residual_)),
                      scale_direction_);
    }
    find_direction(0, false);
    const Lengths predicted = longest_steps(0.1);
    const double shorter = std::min({predicted.primal, predicted.dual, 1.0});
    const double progress =
        std::clamp(gap_after({std::min(predicted.primal, 1.0), std::min(predicted.dual, 1.0)}) / gap_, 0.0, 1.0);
    const double centring =
        path_ == Path::homogeneous ? cube(1 - shorter) : std::pow(progress, std::max(1.0, 3 * square(shorter)));

    find_direction(centring, true);
    const Lengths longest = longest_steps(0.01);
    // Where the predictor of an LP or a QP gets all the way, a fixed fraction would be all that limits the rate.
    double fraction = polyhedral_ ? std::clamp(1 - progress, 0.99, 0.9999) : 0.99;
    // A PSD block needs more room than a polyhedral cone, the more so after a short predictor.
    if (!system_.barriers.system().elements.empty())
        fraction = 0.9 + 0.09 * std::min({longest.primal, longest.dual, shorter});
    failed_ = !move({std::min(1.0, fraction * longest.primal), std::min(1.0, fraction * longest.dual)});
    measure();
}

void PathFollower::find_direction(double centring, bool corrected) {
    const bool homogeneous = path_ == Path::homogeneous;
    const double target = centring * gap_ / std::max<double>(1, system_.barriers.degree() + (homogeneous ? 1 : 0));
    const double complementarity =
        target - iterate_.tau * iterate_.kappa - (corrected ? direction_.tau * direction_.kappa : 0);
    system_.barriers.for_each([&](const Barriers::Member& cone) {
        cone.barrier->aim(target, corrected ? cone.of(direction_.s) : ConstSpan(),
                          corrected ? cone.of(direction_.y) : ConstSpan());
    });
    const double change = homogeneous ? centring - 1 : -1;
    const bool is_feasible = !homogeneous && primal_residual_ < 1e-15 * (1 + norm(iterate_.s));
    assign_scaled(right_side_.columns, change, residual_.columns);
    assign_scaled(right_side_.rows, is_feasible ? 0 : change, residual_.rows);
    // Where y has no interior, the central path runs off to an infinite s. A cost on the trace of s that fades with
    // the target holds it back.
    if (!homogeneous) add_scaled(right_side_.columns, trace_cost * target, trace_gradient_);
    // An error matters once it nears the residual that it adds to, or moves the objective by a share of the gap.
    const double level = homogeneous ? std::max(primal_residual_, dual_residual_)
                                     : std::max(dual_residual_, 1e-2 * gap_ / (1 + norm(iterate_.x)));
    system_.solve(right_side_, true, (corrected ? 1e-2 : 1) * std::min(level, 1.0), direction_);
    if (homogeneous) add_embedding_part(1 - centring, complementarity);
}

// dτ and dκ from  κ + c'x + b'y + x'Px/τ = 0  and from their own complementarity.
void PathFollower::add_embedding_part(double share, double complementarity) {
    const auto& [x, y, s, tau, kappa] = iterate_;
    const double curvature = dot(x, gradient_) / tau;
    const auto slope = [&](const Iterate& along) {
        return dot(problem_.c, along.x) + 2 * dot(gradient_, along.x) / iterate_.tau + dot(problem_.b, along.y);
    };
    const double residual = kappa + dot(problem_.c, x) + dot(problem_.b, y) + curvature;
    const double change = (share * residual + complementarity / tau + slope(direction_)) /
                          ((kappa + curvature) / tau - slope(scale_direction_));
    direction_.add(change, scale_direction_);
    direction_.tau = change;
    direction_.kappa = (complementarity - kappa * change) / tau;
}

PathFollower::Lengths PathFollower::longest_steps(double accuracy) const {
    double enough = 1.12;
    if (direction_.tau < 0) enough = std::min(enough, -iterate_.tau / direction_.tau);
    if (direction_.kappa < 0) enough = std::min(enough, -iterate_.kappa / direction_.kappa);
    const bool together = path_ == Path::homogeneous || problem_.is_quadratic();
    const double primal = system_.barriers.longest_step(false, direction_.s, enough, accuracy);
    const double dual = system_.barriers.longest_step(true, direction_.y, together ? primal : enough, accuracy);
    return {together ? dual : primal, dual};
}

double PathFollower::gap_after(Lengths lengths) const {
    return gap_ + lengths.primal * dot(direction_.s, iterate_.y) + lengths.dual * dot(iterate_.s, direction_.y) +
           lengths.primal * lengths.dual * dot(direction_.s, direction_.y);
}

// The lengths are estimates, and the factorizations at the new point are the proof.
bool PathFollower::move(Lengths lengths) {
    std::swap(previous_, iterate_);
    for (double cut = 0.9; std::max(lengths.primal, lengths.dual) > 1e-6; cut *= cut) {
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
