#include "engines/low_rank/recovery.hpp"

#include <algorithm>
#include <cmath>

#include "engines/low_rank/parameters.hpp"
#include "linalg/shared_vectors.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

double objective_scale(const Problem& problem, const StackedProblem& stacked, double stacked_objective) {
    // On tiny data the verifier uses the data's own scale in place of the 1.
    const double objective = stacked.cost_unit * stacked_objective + stacked.cost_offset;
    return std::min(1.0, 10 * stacked.cost_unit) +
           2 * std::min(std::abs(objective), std::abs(problem.constant - objective));
}

}  // namespace

void recover_point(const Problem& problem, const StackedProblem& stacked, const StackedPoint& found, double shift,
                   Point& point) {
    const Layout& layout = *problem.layout;
    point.layout = problem.layout;
    point.x.resize(problem.variables());
    for (Index k = 0; k < length(stacked.spheres); ++k) {
        const auto [variable, size, cost] = stacked.spheres[k];
        point.x[variable] = (shift - found.sphere_multipliers[k]) * stacked.cost_unit * size / cost;
    }
    for (Index k = 0; k < stacked.constraints(); ++k)
        point.x[stacked.variables[k]] = -found.multipliers[k] * stacked.cost_unit / stacked.column_unit[k];
    point.y.resize(problem.rows());
    for (Index k = 0; k < length(stacked.allowances); ++k) {
        const auto& allowance = stacked.allowances[k];
        const double amount = found.allowances[k] * stacked.column_unit[allowance.constraint];
        restore_slack_variable(problem, allowance.source, amount / allowance.source.coefficient, point);
    }
    point.s = problem.slack_at(point.x);

    const Panel& factor = found.factor;
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        DenseMatrix part(factor.width, cone.is_psd() ? cone.order : 1);
        for (Index i = 0, vertex = stacked.first_vertex[k]; i < cone.diagonal_size(); ++i) {
            const Index row = layout.first_row(k) + (cone.is_psd() ? cone.find(Position::of(i, i)) : i);
            if (!stacked.has_vertex[row]) continue;
            const Span own = part.column(cone.is_psd() ? i : 0);
            for (Index j = 0; j < factor.width; ++j) own[j] = stacked.unit[vertex] * factor(vertex, j);
            if (stacked.is_free(vertex)) point.s[row] += shift * stacked.cost_unit / square(stacked.unit[vertex]);
            point.y[row] = dot(own, own);
            ++vertex;
        }
        if (!cone.is_psd()) continue;
        entries_from_factor(cone, part, layout.part(point.y, k));
        point.factors[k] = std::move(part);
    }
}

double affordable_shift(const Problem& problem, const StackedProblem& stacked, double objective, double trace,
                        double tolerance) {
    double squares = 0;
    for (Index i = 0; i < stacked.order(); ++i) squares += stacked.is_free(i) ? 1 / square(square(stacked.unit[i])) : 0;
    squares = sum_over(stacked.ranks(), squares);
    const double by_gap = objective_scale(problem, stacked, objective) / (trace + tiny);
    return tolerance *
           std::min(by_gap, squares > 0 ? (1 + norm(problem.row_halo(), problem.b)) / std::sqrt(squares) : infinity) /
           stacked.cost_unit;
}

double violation_error(const Problem& problem, const StackedProblem& stacked, const Lagrangian& lagrangian,
                       double shift) {
    const double gap =
        stacked.cost_unit * std::abs(dot(stacked.constraint_halo, lagrangian.certificate(low_rank.null_margin * shift),
                                         lagrangian.violations()));
    const double residual = norm(stacked.constraint_halo, product(lagrangian.violations(), stacked.column_unit));
    return std::max(residual / (1 + norm(problem.column_halo(), problem.c)),
                    gap / objective_scale(problem, stacked, lagrangian.objective()));
}

Panel stack_factor(const Problem& problem, const StackedProblem& stacked, const Point* point, Index least_width,
                   Random& random) {
    std::vector<DenseMatrix> parts;
    Index width = least_width;
    for (Index k = 0; point != nullptr && k < point->layout->count(); ++k) {
        const Cone& cone = point->layout->cone(k);
        parts.push_back(!cone.is_psd()              ? DenseMatrix(1, 0)
                        : has_completion(*point, k) ? dual_factor(*point, k)
                                                    : DenseMatrix());
        for (Index i = 0; !cone.is_psd() && i < cone.size; ++i) {
            if (!stacked.has_vertex[problem.layout->first_row(k) + i]) continue;
            parts[k].reshape(1, parts[k].columns + 1);
            parts[k].values.back() = std::sqrt(std::max(0.0, point->layout->part(point->y, k)[i]));
        }
        width = std::max(width, parts[k].rows);
    }
    width = static_cast<Index>(max_over(stacked.ranks(), static_cast<double>(width)));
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
                        (on_any(stacked.ranks(), std::ranges::count(given, true) > 0) ? low_rank.missing_row : 1);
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
