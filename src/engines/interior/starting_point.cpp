#include "engines/interior/starting_point.hpp"

#include "engines/interior/parameters.hpp"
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

}  // namespace

Iterate<double> starting_point(const Problem& scaled, NewtonSystem<double>& system, Path path, const Point* near) {
    const Barriers<double>& barriers = system.barriers;
    const bool polyhedral = barriers.is_polyhedral();
    Iterate<double> point =
        multiples_of_identity(scaled, barriers, near != nullptr && polyhedral ? Path::homogeneous : path);
    if (near != nullptr) {
        // Skajaa, Andersen and Ye, "Warmstarting the homogeneous and self-dual interior point method".
        const double blend = polyhedral ? interior.polyhedral_warm_blend : interior.warm_blend;
        scale(point.s, blend);
        scale(point.y, blend);
        point.add(1 - blend, {near->x, near->y, near->s});
    } else if (path == Path::homogeneous && barriers.degree() > 0 && barriers.is_symmetric() && !barriers.has_block()) {
        fit_least_squares(scaled, system, point);
    }
    if (path == Path::homogeneous)
        point.kappa = barriers.degree() > 0 ? dot(point.s, point.y) / static_cast<double>(barriers.degree()) : 1;
    return point;
}

}  // namespace chorda
