#include "applications/derivative/singular_system.hpp"

#include "base/error.hpp"
#include "linalg/equilibration.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

SingularSystem::SingularSystem(SparseMatrix triangle, Index positive, double error)
    : matrix_(std::move(triangle)), factor_(matrix_, Definiteness::quasi_definite) {
    constexpr int passes = 10;
    constexpr double settled = 1.5;
    constexpr double largest_unit = 1e3;  // the data are scaled already, so a row that is far smaller is noise
    Equilibration units{Vector(matrix_.rows, 1.0), Vector(matrix_.rows, 1.0)};
    const auto both_triangles = [&](const auto& visit) {
        matrix_.for_each([&](Index i, Index j, double value) {
            visit(i, j, value);
            visit(j, i, value);
        });
    };
    units.improve(both_triangles, Equilibration::Size::largest_entry, passes, settled, {}, {});
    units_ = std::move(units.row);
    for (double& unit : units_) unit = std::min(unit, largest_unit);
    scale_entries(matrix_, units_, units_);

    // About the root of the rounding error, which is the least that a factor without pivoting can bear.
    constexpr double least_regularization = 3e-8, error_margin = 100;
    const double regularization = std::max(least_regularization, error_margin * error);
    Vector values = matrix_.value;
    for (Index j = 0; j < matrix_.columns; ++j) {
        double& diagonal = values[matrix_.start[j]];
        diagonal = j < positive ? std::max(diagonal, 0.0) + regularization : std::min(diagonal, 0.0) - regularization;
    }
    if (!factor_.factor(matrix_, values, 0, {.replacement = regularization}))
        fail("the optimality conditions cannot be factored at this point, so it has no derivative");
}

double SingularSystem::solve(Vector& values) {
    constexpr int most_steps = 30;
    constexpr double rounding = 1e-13, useful_step = 0.9;
    constexpr double least_image = 1e-9;  // of a direction's size; a smaller one is noise from the kernel
    Vector residual = product(values, units_);
    const double first = norm(residual);
    fill(values, 0);
    std::vector<std::pair<Vector, Vector>> known;  // directions, and their orthonormal images
    for (double last = infinity;
         length(known) < most_steps && norm(residual) > rounding * first && norm(residual) < useful_step * last;) {
        last = norm(residual);
        Vector image = residual;
        Vector direction(values.size(), 0.0);
        factor_.solve(image);
        add_symmetric_product(direction, 1, matrix_, image);
        factor_.solve(direction);
        fill(image, 0);
        add_symmetric_product(image, 1, matrix_, direction);
        for (const auto& earlier : known) {
            const double overlap = dot(earlier.second, image);
            add_scaled(direction, -overlap, earlier.first);
            add_scaled(image, -overlap, earlier.second);
        }
        const double size = norm(image);
        if (!(size > least_image * std::max(norm(direction), last))) break;
        scale(direction, 1 / size);
        scale(image, 1 / size);
        const double step = dot(image, residual);
        add_scaled(values, step, direction);
        add_scaled(residual, -step, image);
        known.emplace_back(std::move(direction), std::move(image));
    }
    values = product(values, units_);
    return norm(residual) / (first + tiny);
}

}  // namespace chorda
