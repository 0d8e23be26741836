#include "composite/primal_dual/optimality.hpp"

#include <algorithm>
#include <cmath>

#include "composite/primal_dual/preconditioner.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

// |z - prox(z - step slope)|
double prox_move(const ProxFunction& function, const Vector& z, const Vector& slope, double step) {
    Vector moved = z;
    add_scaled(moved, -step, slope);
    function.prox(moved, step);
    add_scaled(moved, -1, z);
    return norm(moved);
}

Vector gradient_of(const Smooth& function, const Vector& z) {
    Vector gradient(z.size(), 0.0);
    if (function) function->add_gradient(z, 1, gradient);
    return gradient;
}

// A prox with a vanishing step projects on the domain. Returns the distance, and adds the value there.
double add_value(const ProxFunction& function, const Vector& z, double& objective) {
    const double size = norm(z);
    Vector nearest = z;
    function.prox(nearest, 1e-30);
    objective += function.value(nearest);
    add_scaled(nearest, -1, z);
    const double distance = norm(nearest);
    return distance <= 1e-14 * size ? 0 : distance;
}

}  // namespace

Optimality::Optimality(const SplitProblem& problem)
    : problem_(problem), h_conjugate_(conjugate_with_workspace(problem.h)), image_(problem.map->rows(), 0.0) {
    const Vector origin(problem.map->columns(), 0.0);
    Vector slope = gradient_of(problem.f, origin);
    if (!all_finite(slope)) fill(slope, 0);  // the origin may lie outside the domain
    primal_push_ = prox_move(*problem.g, origin, slope, 1);
    dual_push_ = prox_move(*h_conjugate_, image_, gradient_of(problem.l_conjugate, image_), 1);
    for (const double push : {primal_push_, dual_push_}) unit_ = push > 0 ? std::min(unit_, push) : unit_;
}

void Optimality::measure(Result& point) {
    const Vector& x = point.x;
    const Vector& y = point.y;
    const auto relative_move = [&](const ProxFunction& function, const Vector& z, const Vector& slope, double terms) {
        const double size = unit_ + norm(z);
        return prox_move(function, z, slope, size / (unit_ + terms)) / size;
    };
    Vector slope(x.size());
    problem_.map->apply_transposed(y, slope);
    const Vector gradient = gradient_of(problem_.f, x);
    const auto* stack = dynamic_cast<const StackedOperator*>(problem_.map.get());
    const double terms = std::max(stack != nullptr ? stack->largest_pull(y) : norm(slope), norm(gradient));
    add_scaled(slope, 1, gradient);
    stationarity_ = relative_move(*problem_.g, x, slope, terms);

    problem_.map->apply(x, image_);
    Vector argument = gradient_of(problem_.l_conjugate, y);
    point.objective = problem_.f ? problem_.f->value(x) : 0;
    if (problem_.l_conjugate) point.objective += dot(y, argument) - problem_.l_conjugate->value(y);
    add_scaled(argument, -1, image_);
    const double dual_error = relative_move(*h_conjugate_, y, argument, norm(image_));
    point.error = std::isnan(dual_error) ? dual_error : std::max(stationarity_, dual_error);
    scale(argument, -1);
    point.violation = add_value(*problem_.g, x, point.objective);
    point.violation = std::hypot(point.violation, add_value(*problem_.h, argument, point.objective));
}

void validate(const Tuning& tuning, Index primal_size, Index dual_size) {
    require_nonnegative(tuning.primal_step, "the primal step");
    require_nonnegative(tuning.dual_step, "the dual step");
    require_nonnegative(tuning.relaxation, "the relaxation");
    require_nonnegative(tuning.theta, "theta");
    require_nonnegative(tuning.decay, "the decay");
    require_nonnegative(tuning.inexactness, "the inexactness");
    require_nonnegative(static_cast<double>(tuning.batch), "the batch");
    require_finite(tuning.start_x, "start_x");
    require_finite(tuning.start_y, "start_y");
    if (!tuning.start_x.empty()) require_size(length(tuning.start_x), primal_size, "start_x");
    if (!tuning.start_y.empty()) require_size(length(tuning.start_y), dual_size, "start_y");
}

}  // namespace chorda::composite::primal_dual
