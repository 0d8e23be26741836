#include "verify/own_scale.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/least_norm.hpp"
#include "linalg/shared_vectors.hpp"
#include "transform/symmetries.hpp"

namespace chorda {
namespace {

/// How many times the tolerance each test allows. They are a net for what the plain tests miss, and should not be the
/// ones that decide a well-scaled problem.
constexpr struct {
    double mean = 10;    ///< the root mean square of each residual over its own terms
    double worst = 100;  ///< the largest of those
    double whole = 30;   ///< the norm of the residuals over that of the data
    double distance = 30;
    double objective = 10;
} allowance;

constexpr double sum_rounding = 4 * machine_epsilon;  // over the size of the terms

// A point so far out that rounding blurs a constraint by this share of the data says nothing about that constraint.
constexpr double most_blur = 1e-2;

// A bound is idle while the slack keeps this much of the margin that it has at x = 0.
constexpr double idle_margin = 0.01;

// Enough to find a few directions in which the columns, or the equations, are all but dependent.
constexpr Index distance_steps = 10;
constexpr double distance_reduction = 1e-4;

/// One side's equations: the rows with b and y, or the columns with c and x. All but the multipliers are zero at the
/// ghosts.
struct Side {
    const Halo& halo;
    Vector residual;
    const Vector& data;
    const Vector& active;  // the data without idle bounds
    const Vector& terms;
    const Vector& multipliers;
    double data_size;  // typical
    double data_norm;

    // An equation whose terms all vanish at the optimum has no scale of its own, so each is also given a typical one.
    // Only the equations that bear on the objective may raise that: the others can hold a variable that has drifted.
    double error() {
        double weighted = 0;
        double weights = tiny;
        for (Index i = 0; i < length(terms); ++i) {
            weighted += std::abs(multipliers[i]) * terms[i];
            weights += std::abs(multipliers[i]);
            const double noise = sum_rounding * (terms[i] + std::abs(data[i]));
            residual[i] -= std::clamp(residual[i], -noise, noise);
        }
        for (const Index i : halo.ghosts()) weights -= std::abs(multipliers[i]);
        Communicator& ranks = halo.ranks();
        weighted = sum_over(ranks, weighted);
        weights = std::max(sum_over(ranks, weights), tiny);
        const double floor = std::max(data_size, std::min(median_size(ranks, terms), weighted / weights));
        double squares = 0;
        double worst = 0;
        double count = 0;
        for (Index i = 0; i < length(terms); ++i) {
            const double size = std::abs(data[i]) + terms[i];
            const double relative = std::abs(residual[i]) / (size + floor);
            squares += square(relative);
            worst = std::max(worst, relative);
            count += size > 0 ? 1 : 0;
            if (active[i] != data[i]) residual[i] = 0;
        }
        count = sum_over(ranks, count);
        return std::max({std::sqrt(sum_over(ranks, squares) / std::max(count, 1.0)) / allowance.mean,
                         max_over(ranks, worst) / allowance.worst,
                         norm(halo, residual) / (data_size + data_norm) / allowance.whole});
    }
};

/// b without the bounds that are idle at a slack. `fallback` becomes the size to use if nothing is left.
Vector active_part(const Problem& problem, const Vector& slack, double& fallback) {
    Vector b = problem.b;
    for_each_constraint(*problem.layout, [&](const Constraint& one) {
        const double margin = one.margin(b);
        if (margin == 0 || one.margin(slack) <= idle_margin * margin) return;
        fill(one.of(b), 0);
        fallback = std::min(fallback, margin);
    });
    fallback = min_over(problem.ranks(), fallback);
    return b;
}

/// The largest rounding error in a constraint that the slack does not meet with more to spare.
double widest_blur(const Problem& problem, const Vector& slack, const Vector& terms) {
    double widest = 0;
    for_each_constraint(*problem.layout, [&](const Constraint& one) {
        const double blur = sum_rounding * one.largest(terms);
        if ((blur > widest || one.split != nullptr) && one.margin(slack) <= blur) widest = std::max(widest, blur);
    });
    return max_over(problem.ranks(), widest);
}

/// Whether a row without variables is violated, by more than could be a rounded zero. It has no unit but its own.
bool violates_empty_row(const Problem& problem, double data_size) {
    constexpr double rounded_zero = 1e-13;
    std::vector<bool> is_used(problem.rows(), false);
    problem.a.for_each([&](Index i, Index, double value) { is_used[i] = is_used[i] || value != 0; });
    bool found = false;
    for_each_constraint(*problem.layout, [&](const Constraint& one) {
        if (!one.cone.is_separable() || is_used[one.first]) return;
        const double violation = one.cone.is_zero() ? std::abs(problem.b[one.first]) : -problem.b[one.first];
        found = found || violation > rounded_zero * data_size;
    });
    return on_any(problem.ranks(), found);
}

// A small residual can need a large move to remove it, and then the optimum is far from the point. These give a lower
// bound on the least such move, relative to the point's size.

double dual_distance(const Problem& problem, Vector residual, double x_size, double y_size) {
    if (!problem.is_quadratic()) {
        const Halo rows(problem.ranks());
        problem.column_halo().spread(residual);
        return norm(rows, least_norm_solution(problem.a, std::move(residual), distance_steps, distance_reduction, rows,
                                              problem.column_halo())) /
               y_size;
    }
    const SparseMatrix curvature = both_triangles(problem.p);
    SparseMatrix both(problem.rows() + problem.variables(), problem.variables());
    for (Index j = 0; j < both.columns; ++j) {
        for (const auto& [part, first, size] :
             {std::tuple(&problem.a, Index{0}, y_size), std::tuple(&curvature, problem.rows(), x_size)}) {
            for (Index k = part->start[j]; k < part->start[j + 1]; ++k) {
                both.row.push_back(first + part->row[k]);
                both.value.push_back(size * part->value[k]);
            }
        }
        both.start[j + 1] = length(both.row);
    }
    return norm(least_norm_solution(both, residual, distance_steps, distance_reduction));
}

double primal_distance(const Problem& problem, const Vector& residual, double x_size) {
    Indices place(problem.rows(), -1);
    Vector target;
    for_each_constraint(*problem.layout, [&](const Constraint& one) {
        if (!one.cone.is_zero()) return;
        place[one.first] = length(target);
        target.push_back(residual[one.first]);
    });
    if (max_abs(target) == 0) return 0;
    const SparseMatrix equations = transpose(move_rows(problem.a, place, length(target)));
    return norm(least_norm_solution(equations, std::move(target), distance_steps, distance_reduction)) / x_size;
}

}  // namespace

OwnScale judge_on_own_scale(const NaturalProblem& natural, const Point& given, const Residuals& residuals) {
    const Problem& problem = natural.scaled();
    Communicator& ranks = problem.ranks();
    const Halo& row_halo = problem.row_halo();
    const Halo& column_halo = problem.column_halo();
    const Point point = natural.to_scaled(given);
    TermSizes terms(problem, point);
    add_scaled(terms.columns, 1, terms.quadratic);
    Vector gradient(problem.variables(), 0.0);
    add_symmetric_product(gradient, 1, problem.p, point.x);

    double fallback = 1;
    const Vector active = active_part(problem, point.s, fallback);
    const double curvature = max_abs(problem.p.value);
    const double b_norm = norm(row_halo, active) + (curvature > 0 ? norm(gradient) / curvature : 0);
    const double b_size = median_size(ranks, active);
    Side rows{row_halo, problem.slack_at(point.x),      problem.b, active, terms.rows,
              point.y,  b_size > 0 ? b_size : fallback, b_norm};
    add_scaled(rows.residual, -1, point.s);

    const double c_size = median_size(ranks, problem.c);
    Side columns{column_halo,
                 gradient,
                 problem.c,
                 problem.c,
                 terms.columns,
                 point.x,
                 c_size > 0 ? c_size : 1,
                 norm(column_halo, problem.c) + norm(gradient)};
    add_scaled(columns.residual, 1, problem.c);
    add_transposed_product(columns.residual, 1, problem.a, point.y);
    column_halo.collect(columns.residual);

    OwnScale found;
    found.failure.note(Test::own_rows, rows.error());
    found.failure.note(Test::own_columns, columns.error());
    const Failure objective = residuals.objective_error(std::min(1.0, rows.data_size * columns.data_size));
    found.failure.note(objective.test, objective.error / allowance.objective);

    const double x_data = rows.data_size + rows.data_norm;
    const double y_data = columns.data_size + columns.data_norm;
    const double x_size = x_data + norm(column_halo, point.x);
    const double y_size = y_data + norm(row_halo, point.y);
    found.failure.note(Test::primal_distance, primal_distance(problem, rows.residual, x_size) / allowance.distance);
    found.failure.note(Test::dual_distance,
                       dual_distance(problem, columns.residual, x_size, y_size) / allowance.distance);
    if (const double blur = widest_blur(problem, point.s, terms.rows) / x_data; blur > most_blur)
        found.failure.note(Test::own_rows, blur);
    if (violates_empty_row(problem, x_data)) found.failure.note(Test::own_rows, 1);
    found.primal_growth = x_size / x_data;
    found.dual_growth = y_size / y_data;
    const double objectives[] = {dot(column_halo, problem.c, point.x), dot(row_halo, problem.b, point.y)};
    found.objective_growth = max_abs(objectives) / (x_data * y_data);
    return found;
}

}  // namespace chorda
