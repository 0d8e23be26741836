#include "applications/derivative/singular_system.hpp"

#include "base/error.hpp"
#include "linalg/equilibration.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

SingularSystem::SingularSystem(SparseMatrix triangle, Index positive)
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
    constexpr double regularization = 3e-8;
    Vector values = matrix_.value;
    for (Index j = 0; j < matrix_.columns; ++j) {
        double& diagonal = values[matrix_.start[j]];
        diagonal = j < positive ? std::max(diagonal, 0.0) + regularization : std::min(diagonal, 0.0) - regularization;
    }
    if (!factor_.factor(matrix_, values, 0, {.replacement = regularization}))
        fail("the optimality conditions cannot be factored at this point, so it has no derivative");
}

double SingularSystem::solve(Vector& values) {
    constexpr int most_steps = 100;
    constexpr double rounding = 1e-13, useful_step = 0.95;
    const Vector right = product(values, units_);
    Vector best(values.size(), 0.0);
    Vector residual = right;
    double least = norm(right);
    for (int step = 0; step < most_steps && least > rounding * norm(right); ++step) {
        factor_.solve(residual);
        Vector next(values.size(), 0.0);
        add_symmetric_product(next, 1, matrix_, residual);
        factor_.solve(next);
        add_scaled(next, 1, best);
        residual = right;
        add_symmetric_product(residual, -1, matrix_, next);
        const double before = least;
        if (!(norm(residual) < least) && step > 0) break;
        least = norm(residual);
        best = std::move(next);
        if (least > useful_step * before && step > 0) break;
    }
    values = product(best, units_);
    return least / (norm(right) + tiny);
}

}  // namespace chorda
