#include "engines/low_rank/recovery.hpp"

#include <algorithm>
#include <cmath>

#include "engines/low_rank/parameters.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

// The fraction of the shift that pays for the null terms.
constexpr double null_margin = 0.08;

double objective_scale(const Problem& problem, const StackedProblem& stacked, const Lagrangian& lagrangian) {
    // On tiny data the verifier uses the data's own scale in place of the 1.
    const double objective = stacked.cost_unit * lagrangian.objective();
    return std::min(1.0, 10 * stacked.cost_unit) +
           2 * std::min(std::abs(objective), std::abs(problem.constant - objective));
}

}  // namespace

void recover_point(const Problem& problem, const StackedProblem& stacked, const Lagrangian& lagrangian, double shift,
                   Point& point) {
    const Layout& layout = *problem.layout;
    point.layout = problem.layout;
    point.x.resize(problem.variables());
    for (Index k = 0; k < length(stacked.spheres); ++k) {
        const auto [variable, size] = stacked.spheres[k];
        point.x[variable] =
            (shift - lagrangian.sphere_multipliers()[k]) * stacked.cost_unit * size / problem.c[variable];
    }
    const Vector multipliers = lagrangian.certificate(null_margin * shift);
    for (Index k = 0; k < stacked.constraints(); ++k)
        point.x[stacked.variables[k]] = -multipliers[k] * stacked.cost_unit / stacked.column_unit[k];
    point.s = problem.slack_at(point.x);
    point.y.resize(problem.rows());

    const Panel& factor = lagrangian.factor();
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const Index first = stacked.first_vertex[k];
        DenseMatrix part(factor.width, cone.diagonal_size());
        for (Index i = 0; i < part.columns; ++i) {
            for (Index j = 0; j < factor.width; ++j) part(j, i) = stacked.unit[first + i] * factor(first + i, j);
            const Index row = layout.first_row(k) + (cone.is_psd() ? cone.find(Position::of(i, i)) : i);
            if (stacked.sphere_of[first + i] < 0)
                point.s[row] += shift * stacked.cost_unit / square(stacked.unit[first + i]);
            point.y[row] = dot(part.column(i), part.column(i));
        }
        if (!cone.is_psd()) continue;
        entries_from_factor(cone, part, layout.part(point.y, k));
        point.factors[k] = std::move(part);
    }
}

double affordable_shift(const Problem& problem, const StackedProblem& stacked, const Lagrangian& lagrangian,
                        double tolerance) {
    double squares = 0;
    for (Index i = 0; i < stacked.order(); ++i)
        squares += stacked.sphere_of[i] < 0 ? 1 / square(square(stacked.unit[i])) : 0;
    const double by_gap = objective_scale(problem, stacked, lagrangian) / (lagrangian.trace() + tiny);
    return tolerance * std::min(by_gap, squares > 0 ? (1 + norm(problem.b)) / std::sqrt(squares) : infinity) /
           stacked.cost_unit;
}

double violation_error(const Problem& problem, const StackedProblem& stacked, const Lagrangian& lagrangian,
                       double shift) {
    const double gap =
        stacked.cost_unit * std::abs(dot(lagrangian.certificate(null_margin * shift), lagrangian.violations()));
    return std::max(norm(product(lagrangian.violations(), stacked.column_unit)) / (1 + norm(problem.c)),
                    gap / objective_scale(problem, stacked, lagrangian));
}

Panel stack_factor(const StackedProblem& stacked, const Point* point, Index least_width, Random& random) {
    std::vector<DenseMatrix> parts;
    Index width = least_width;
    for (Index k = 0; point != nullptr && k < point->layout->count(); ++k) {
        const Cone& cone = point->layout->cone(k);
        parts.push_back(!cone.is_psd()              ? DenseMatrix(1, cone.size)
                        : has_completion(*point, k) ? dual_factor(*point, k)
                                                    : DenseMatrix());
        for (Index i = 0; !cone.is_psd() && i < cone.size; ++i)
            parts[k](0, i) = std::sqrt(std::max(0.0, point->layout->part(point->y, k)[i]));
        width = std::max(width, parts[k].rows);
    }
    Panel factor;
    factor.reshape(stacked.order(), round_up(width, Panel::width_step));
    std::vector<bool> given(stacked.order(), false);
    for (Index k = 0; k < length(parts); ++k) {
        for (Index i = 0; i < parts[k].columns; ++i) {
            const Index vertex = stacked.first_vertex[k] + i;
            for (Index j = 0; j < parts[k].rows; ++j) factor(vertex, j) = parts[k](j, i) / stacked.unit[vertex];
            given[vertex] = max_abs(parts[k].column(i)) > 1e-100;
        }
    }
    const double size = std::sqrt(3 / static_cast<double>(factor.width)) *
                        (std::ranges::count(given, true) > 0 ? low_rank.missing_row : 1);
    for (Index i = 0; i < factor.rows; ++i) {
        for (Index j = 0; !given[i] && j < factor.width; ++j) factor(i, j) = size * random.symmetric();
    }
    return factor;
}

Vector stack_multipliers(const StackedProblem& stacked, const Point& point) {
    Vector multipliers(stacked.constraints());
    for (Index k = 0; k < stacked.constraints(); ++k)
        multipliers[k] = -point.x[stacked.variables[k]] * stacked.column_unit[k] / stacked.cost_unit;
    return multipliers;
}

}  // namespace chorda
