#include "verify/verifier.hpp"

#include <algorithm>
#include <cmath>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/membership.hpp"
#include "verify/factor_polish.hpp"
#include "verify/residuals.hpp"

namespace chorda {
namespace {

// A small residual only shows that any feasible point is far away, as in the feasible chain x_{k+1} >= 10 x_k. So a ray
// must also pass in equilibrated units, and either cancel term by term or be exact to rounding.
constexpr double scaled_ray_tolerance = 1e-7;
constexpr double cancellation_tolerance = 1e-4;
constexpr double rounding_level = 1e-14;

// Entries that should be zero are noise, and noise does not cancel. These relative levels are tried as its size.
constexpr double noise_levels[] = {0, 1e-12, 1e-9, 1e-6, 1e-3};

void clear_dual_noise(Point& ray, const Vector& unit, double level) {
    const Vector sizes = quotient(ray.y, unit);
    const double floor = level * max_abs(sizes);
    const Layout& layout = *ray.layout;
    for (Index k = 0; k < layout.count(); ++k)
        rules_of(layout.cone(k)).clear_below(layout.cone(k), layout.part(sizes, k), floor, layout.part(ray.y, k));
    if (level > 0) move_dual_into_cones(ray);  // a matrix may leave its cone when one entry is cleared
}

void clear_primal_noise(Point& ray, const Problem& problem, const Vector& unit, double level) {
    const Vector sizes = quotient(ray.x, unit);
    const double floor = level * max_abs(sizes);
    for (Index j = 0; j < length(sizes); ++j) ray.x[j] = std::abs(sizes[j]) < floor ? 0 : ray.x[j];
    ray.s = problem.slack_at(ray.x, PointKind::dual_ray);
    move_slack_into_cones(ray);
}

Verdict verify_ray(const Problem& problem, Point ray, bool primal) {
    // Scaled so that b'y or c'x is -1.
    const double descent = primal ? -dot(problem.b, ray.y) : -dot(problem.c, ray.x);
    if (!(descent > 0)) return {};
    ray.factors.clear();
    scale(ray.y, primal ? 1 / descent : 0);
    scale(ray.x, primal ? 0 : 1 / descent);
    fill(ray.s, 0);
    if (!all_finite(ray.x) || !all_finite(ray.y)) return {};
    if (primal) move_dual_into_cones(ray);

    Residuals residuals(problem);
    const Scaling& units = residuals.equilibration();
    Verdict verdict;
    for (const double level : noise_levels) {
        primal ? clear_dual_noise(ray, units.row, level) : clear_primal_noise(ray, problem, units.column, level);
        residuals.measure(ray);
        const double residual = primal ? residuals.primal_ray_residual() : residuals.dual_ray_residual();
        const double scaled = primal ? residuals.scaled_primal_ray_residual() : residuals.scaled_dual_ray_residual();
        if (level == 0) verdict.error = verdict.measures.ray_residual = residual;
        if (!(residual <= ray_tolerance && scaled <= scaled_ray_tolerance)) break;
        if (std::max(residual, scaled) <= rounding_level ||
            (primal ? residuals.primal_ray_cancellation(ray) : residuals.dual_ray_cancellation(ray)) <=
                cancellation_tolerance) {
            verdict.holds = true;
            verdict.error = verdict.measures.ray_residual = residual;
            break;
        }
    }
    verdict.point = std::move(ray);
    return verdict;
}

Verdict test_optimality(const Problem& problem, Point point, double tolerance) {
    move_dual_into_cones(point);
    Residuals residuals(problem);
    Verdict verdict;
    verdict.measures = residuals.measure(point);
    verdict.error = residuals.error();
    if (verdict.error <= tolerance) verdict.error = std::max(verdict.error, residuals.scaled_error(point));
    verdict.holds = verdict.error <= tolerance;
    verdict.point = std::move(point);
    return verdict;
}

// There are two ways to give a decomposed y a PSD completion. Neither is always the gentler, and the first is cheaper.
Verdict verify_optimal(const Problem& problem, Point point, double tolerance) {
    move_slack_into_cones(point);
    if (!point.layout->is_decomposed()) return test_optimality(problem, std::move(point), tolerance);
    // The two share one slack: on several ranks, this is where the first one's memory peaks.
    Point second{point.x, point.y, {}, point.layout, point.factors, point.proved};
    Verdict shifted = test_optimality(problem, std::move(point), tolerance);
    if (shifted.holds || shifted.point.y == second.y || !factor_dual_blocks(second)) return shifted;
    polish_factors(problem, second);
    second.s = std::move(shifted.point.s);
    Verdict factored = test_optimality(problem, std::move(second), tolerance);
    if (factored.error < shifted.error) return factored;
    shifted.point.s = std::move(factored.point.s);
    return shifted;
}

}  // namespace

Verdict verify(const Problem& problem, Point candidate, Status claim, double tolerance) {
    if (candidate.layout != problem.layout) {
        const Problem restated = with_layout(problem, candidate.layout);
        return verify(restated, std::move(candidate), claim, tolerance);
    }
    if (!all_finite(candidate.x) || !all_finite(candidate.y) || !all_finite(candidate.s)) return {};
    if (claim == Status::optimal) return verify_optimal(problem, std::move(candidate), tolerance);
    return verify_ray(problem, std::move(candidate), claim == Status::primal_infeasible);
}

}  // namespace chorda
