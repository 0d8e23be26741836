#include "engines/interior/starting_point.hpp"

#include "engines/interior/parameters.hpp"
#include "linalg/conjugate_gradient.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// The infeasible path needs a start that dominates the answer (Tütüncü, Toh and Todd, "Solving semidefinite-quadratic-
// linear programs using SDPT3", section 3.4). The embedding starts near the size of the data, whose norms are one.
// For an LP or a QP the norms of s and y are one too, so that the number of steps hardly grows with the rows.
Iterate<double> multiples_of_identity(const Problem& problem, const Barriers<double>& barriers, Path path) {
    const double unit = barriers.is_polyhedral() ? 1 / std::sqrt(static_cast<double>(barriers.degree() + 1)) : 1;
    Iterate<double> point{Vector(problem.variables(), 0.0), Vector(problem.rows(), 0.0), Vector(problem.rows(), 0.0), 1,
                          0};
    const double largest_cost = max_abs(problem.c);
    barriers.for_each([&](const auto& cone) {
        const auto degree = static_cast<double>(cone.barrier->degree());
        const double size =
            path == Path::homogeneous ? unit : interior.least_start * std::max(interior.least_start, std::sqrt(degree));
        cone.barrier->add_identity(size, cone.of(point.s));
        cone.barrier->add_identity(path == Path::homogeneous ? size : std::max(size, degree * largest_cost),
                                   cone.of(point.y));
    });
    return point;
}

// Mehrotra, "On the implementation of a primal-dual interior point method", section 7. From s = y = e, one factor gives
// the least s and the least y that meet the equations, and each is then moved along e, well into its cone.
void fit_least_squares(const Problem& problem, NewtonSystem<double>& system, Iterate<double>& point) {
    if (!system.barriers.move_to(point.s, point.y) || !system.factor()) return;
    const Vector& identity = point.s;
    const Allowance allowed{interior.start_error, interior.start_error};
    Iterate<double> fit;
    Iterate<double> dual;
    system.solve({Vector(problem.variables(), 0.0), problem.b}, false, allowed, fit);
    system.solve({problem.c, Vector(problem.rows(), 0.0)}, false, allowed, dual);
    fit.y = std::move(dual.y);
    scale(fit.y, -1);
    for (Vector* side : {&fit.s, &fit.y}) {
        const double far = 1e6 * norm(identity) / (norm(*side) + tiny);
        const double step = system.barriers.longest_step(side == &fit.y, *side, far, interior.corrector_step_accuracy);
        add_scaled(*side, interior.start_overshoot / step, identity);
    }
    const double spread = interior.start_spread * dot(fit.s, fit.y);
    const double s_shift = std::max(spread / dot(fit.y, identity), interior.least_slack_shift);
    const double y_shift = std::max(spread / dot(fit.s, identity), interior.least_multiplier_shift);
    if (!std::isfinite(s_shift + y_shift + norm(fit.x))) return;
    add_scaled(fit.s, s_shift, identity);
    add_scaled(fit.y, y_shift, identity);
    fit.tau = 1;
    point = std::move(fit);
}

// The x whose image under A is nearest to a vector, roughly.
Vector fit_by_columns(const SparseMatrix& a, const Vector& target) {
    Vector right_side(a.columns, 0.0);
    add_transposed_product(right_side, 1, a, target);
    Vector image(a.rows, 0.0);
    const auto apply = [&](ConstSpan in, Span out) {
        add_product(image, 1, a, in);
        fill(out, 0);
        add_transposed_product(out, 1, a, image);
        for (const Index i : a.row) image[i] = 0;
    };
    Vector x(a.columns, 0.0);
    ConjugateGradient().solve(apply, ConjugateGradient::unpreconditioned, right_side, x,
                              interior.start_fit_error * norm(right_side), interior.start_fit_steps);
    return x;
}

// The t with -t d ⪯ b ⪯ t d, roughly; infinite unless d lies inside the cones.
double size_along(const Vector& direction, Vector b, const Vector& identity, Barriers<double>& barriers) {
    if (!barriers.move_to(direction, identity)) return infinity;
    double reach = interior.farthest_start_reach;
    for (int side = 0; side < 2; ++side, scale(b, -1))
        reach = barriers.longest_step(false, b, reach, interior.predictor_step_accuracy);
    return 1 / reach;
}

// Where some d = Ax lies inside the cones, the equations fix d'y, as they fix the trace in a relaxation of max-cut.
// That gives the size of y, and b + t d is a feasible slack, so there is no need to start far out and come back.
void start_from_fixed_trace(const Problem& problem, Barriers<double>& barriers, Iterate<double>& point) {
    const auto is_equation = [](const Cone& cone) { return cone.is_zero() && cone.size > 0; };
    if (problem.is_quadratic() || std::ranges::any_of(problem.layout->cones(), is_equation)) return;
    Vector identity(problem.rows(), 0.0);
    barriers.for_each([&](const auto& cone) { cone.barrier->add_identity(1, cone.of(identity)); });
    Iterate<double> near{fit_by_columns(problem.a, identity), Vector(problem.rows(), 0.0), Vector(problem.rows(), 0.0),
                         1, 0};
    const double trace = -dot(problem.c, near.x);
    add_product(near.s, 1, problem.a, near.x);
    if (!(trace > 0)) return;
    double size = size_along(near.s, problem.b, identity, barriers);
    if (size == infinity) return;
    if (size > interior.most_start_size) {  // d is near the boundary, and feasibility would cost too much
        add_scaled(near.s, interior.start_blend, identity);
        size = size_along(near.s, problem.b, identity, barriers);
    }
    const double shift = interior.start_slack_margin * size;
    scale(near.x, -shift);
    scale(near.s, shift);
    add_scaled(near.s, 1, problem.b);
    if (!barriers.move_to(near.s, identity)) return;
    const double target = interior.start_trace_margin * shift * trace / static_cast<double>(barriers.degree());
    barriers.for_each([&](const auto& cone) { cone.barrier->add_central_dual(target, cone.of(near.y)); });
    point = std::move(near);
}

}  // namespace

Iterate<double> starting_point(const Problem& scaled, NewtonSystem<double>& system, Path path, const Point* near,
                               bool was_optimal) {
    const Barriers<double>& barriers = system.barriers;
    const bool polyhedral = barriers.is_polyhedral();
    const bool is_fitted = near == nullptr && barriers.degree() > 0 && barriers.is_symmetric() &&
                           (path == Path::homogeneous ? !barriers.has_block() : barriers.has_many_blocks());
    const bool is_near_data = is_fitted || (near != nullptr && polyhedral);
    Iterate<double> point = multiples_of_identity(scaled, barriers, is_near_data ? Path::homogeneous : path);
    if (near != nullptr) {
        // Skajaa, Andersen and Ye, "Warmstarting the homogeneous and self-dual interior point method".
        const double blend = polyhedral ? interior.polyhedral_warm_blend : interior.warm_blend;
        const auto share = [&](const Vector& cold, const Vector& warm) {
            if (!was_optimal || !barriers.has_block() || norm(warm) == 0) return blend;
            return std::min(blend, interior.update_blend * norm(warm) / norm(cold));
        };
        scale(point.s, share(point.s, near->s));
        scale(point.y, share(point.y, near->y));
        point.add(1 - blend, {near->x, near->y, near->s});
    } else if (is_fitted) {
        fit_least_squares(scaled, system, point);
    } else if (path == Path::infeasible && barriers.has_block() && barriers.is_symmetric()) {
        start_from_fixed_trace(scaled, system.barriers, point);
    }
    if (path == Path::homogeneous)
        point.kappa = barriers.degree() > 0 ? dot(point.s, point.y) / static_cast<double>(barriers.degree()) : 1;
    return point;
}

}  // namespace chorda
