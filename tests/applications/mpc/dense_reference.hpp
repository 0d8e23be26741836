#pragma once

#include "engines/interior/kkt_solver.hpp"
#include "problem/problem.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {

/// The Newton system of a problem whose equations come first, with random weights on its inequalities.
inline KktSystem<double> newton_system(const Problem& problem, Random& random) {
    KktSystem<double> system{.p = problem.p, .rows = transpose(problem.a)};
    for (const Cone& cone : problem.layout->cones()) {
        system.cones.push_back(cone);
        for (Index i = 0; i < cone.size; ++i) {
            const double weight = cone.kind == ConeKind::zero ? 0 : std::pow(10.0, random.symmetric());
            system.hessian.diagonal.push_back(weight);
            system.inverse.diagonal.push_back(weight > 0 ? 1 / weight : 0);
        }
    }
    return system;
}

/// [P A'; A -H⁻¹], by rows.
inline std::vector<Vector> dense_matrix_of(const KktSystem<double>& system) {
    const Index first = system.variables();
    const Index order = first + system.rows.columns;
    std::vector<Vector> matrix(order, Vector(order, 0.0));
    system.p.for_each([&](Index i, Index j, double value) { matrix[i][j] = matrix[j][i] = value; });
    system.rows.for_each([&](Index j, Index i, double value) { matrix[first + i][j] = matrix[j][first + i] = value; });
    for (Index i = first; i < order; ++i) matrix[i][i] = -system.inverse.diagonal[i - first];
    return matrix;
}

/// Gaussian elimination with partial pivoting, in extended precision.
inline Vector dense_solution(const KktSystem<double>& system, const Vector& right_side) {
    const Index order = length(right_side);
    std::vector<std::vector<long double>> rows;
    for (const Vector& row : dense_matrix_of(system)) rows.emplace_back(row.begin(), row.end());
    for (Index i = 0; i < order; ++i) rows[i].push_back(right_side[i]);
    for (Index j = 0; j < order; ++j) {
        std::swap(rows[j], *std::max_element(rows.begin() + j, rows.end(), [&](const auto& left, const auto& right) {
                      return std::abs(left[j]) < std::abs(right[j]);
                  }));
        for (Index i = 0; i < order; ++i) {
            const long double factor = i == j ? 0 : rows[i][j] / rows[j][j];
            for (Index k = j; factor != 0 && k <= order; ++k) rows[i][k] -= factor * rows[j][k];
        }
    }
    Vector solution(order);
    for (Index i = 0; i < order; ++i) solution[i] = static_cast<double>(rows[i][order] / rows[i][i]);
    return solution;
}

/// One factorization and one pass up and down, with no refinement. Empty when the former fails.
inline Vector solution_by(KktSolver<double>& solver, const KktSystem<double>& system, Vector right_side) {
    solver.clear(0);
    if (!solver.factor()) return {};
    solver.solve(Span(right_side).first(system.variables()), Span(right_side).subspan(system.variables()));
    return right_side;
}

}  // namespace chorda::testing
