#include "applications/factors/sign_rounding.hpp"

#include <numbers>
#include <utility>

#include "applications/factors/low_rank_factor.hpp"
#include "base/error.hpp"
#include "base/random.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr Index hyperplanes = 100;
constexpr Index idle_sweeps = 20;  // flips that gain nothing can lead off a plateau, which unit weights make wide

/// The objective to minimize, as constant + Σ weights(i, j) v_i v_j over i > j.
struct SignProblem {
    Index cone = -1;
    bool of_slack = false;
    double constant = 0;
    SparseMatrix weights;  // both triangles
};

[[noreturn]] void refuse_rounding() {
    fail(
        "rounding takes a problem whose only constraints fix the diagonal of one real PSD matrix, with a linear "
        "objective");
}

// Returns the packed cost of each row, and fills in the values that are fixed.
Vector read_dual_form(const Problem& problem, Vector& fixed, double& constant) {
    for (Index j = 0; j < problem.variables(); ++j) {
        const Index k = problem.a.start[j];
        if (problem.a.count_in(j) != 1 || !std::isnan(fixed[problem.a.row[k]])) refuse_rounding();
        fixed[problem.a.row[k]] = -problem.c[j] / problem.a.value[k];
    }
    constant = -problem.constant;
    return problem.b;
}

Vector read_slack_form(const Problem& problem, Index block, Vector& fixed, double& constant) {
    const SparseMatrix rows = transpose(problem.a);
    Vector known(problem.variables(), not_a_number);
    Indices uses(problem.variables(), 0);
    for (Index i = 0; i < problem.rows(); ++i) {
        const bool is_equation = problem.layout->cone_of(i) != block;
        if (rows.count_in(i) > 1 || (is_equation && rows.count_in(i) == 0)) refuse_rounding();
        if (rows.count_in(i) == 0) continue;
        const Index j = rows.row[rows.start[i]];
        if (is_equation ? !std::isnan(std::exchange(known[j], problem.b[i] / rows.values_in(i)[0])) : ++uses[j] > 1)
            refuse_rounding();
    }
    if (std::ranges::count(uses, 0) > 0) refuse_rounding();
    Vector costs(problem.rows(), 0.0);
    constant = problem.constant;
    for (Index i = problem.layout->first_row(block); i < problem.layout->first_row(block + 1); ++i) {
        fixed[i] = problem.b[i];
        if (rows.count_in(i) == 0) continue;
        const Index j = rows.row[rows.start[i]];
        fixed[i] -= rows.values_in(i)[0] * known[j];
        costs[i] = -problem.c[j] / rows.values_in(i)[0];
        constant -= costs[i] * problem.b[i];
    }
    return costs;
}

SignProblem read_sign_problem(const Problem& problem) {
    const Layout& layout = *problem.layout;
    SignProblem form;
    for (Index k = 0; k < layout.count(); ++k) {
        if (layout.cone(k).size == 0 || layout.cone(k).is_zero()) continue;
        if (!layout.cone(k).is_psd() || std::exchange(form.cone, k) >= 0) refuse_rounding();
    }
    if (form.cone < 0 || problem.is_quadratic()) refuse_rounding();
    const Cone& block = layout.cone(form.cone);
    const Index first = layout.first_row(form.cone);
    Indices used = problem.a.row;
    sort_unique(used);
    form.of_slack = block.size < problem.rows() || std::ranges::any_of(used, [positions = block.positions()](Index i) {
                        return positions[i].row != positions[i].column;
                    });
    if (form.of_slack && block.is_sparse()) refuse_rounding();
    Vector fixed(problem.rows(), not_a_number);
    const Vector costs = form.of_slack ? read_slack_form(problem, form.cone, fixed, form.constant)
                                       : read_dual_form(problem, fixed, form.constant);
    Vector roots(block.order);
    block.for_each_position([&](Index i, Position at) {
        if (at.row == at.column ? !(fixed[first + i] > 0) : !std::isnan(fixed[first + i])) refuse_rounding();
        if (at.row != at.column) return;
        roots[at.row] = std::sqrt(fixed[first + i]);
        form.constant += costs[first + i] * fixed[first + i];
    });
    std::vector<Triplet> entries;
    block.for_each_position([&](Index i, Position at) {
        if (at.row != at.column && costs[first + i] != 0)
            entries.push_back({at.row, at.column, 2 * unpacked(costs[first + i]) * roots[at.row] * roots[at.column]});
    });
    form.weights = both_triangles(SparseMatrix::from_triplets(block.order, block.order, entries));
    return form;
}

double flip_while_better(const SignProblem& form, Vector& signs, Random& random) {
    const SparseMatrix& weights = form.weights;
    const double negligible = std::sqrt(machine_epsilon) * max_abs(weights.value);
    Vector field(signs.size(), 0.0);
    add_product(field, 1, weights, signs);
    for (Index idle = 0; idle < idle_sweeps; ++idle) {
        for (Index j = 0; j < length(signs); ++j) {
            const double gain = signs[j] * field[j];
            if (gain < -negligible || (gain <= negligible && (idle + 1 == idle_sweeps || random.uniform() < 0.5)))
                continue;
            if (gain > negligible) idle = -1;
            signs[j] = -signs[j];
            for (Index k = weights.start[j]; k < weights.start[j + 1]; ++k)
                field[weights.row[k]] += 2 * signs[j] * weights.value[k];
        }
    }
    fill(field, 0);
    add_product(field, 1, weights, signs);
    return form.constant + dot(signs, field) / 2;
}

}  // namespace

void require_sign_relaxation(const Problem& problem) { read_sign_problem(problem); }

SignRounding round_to_signs(const Problem& problem, const Point& point, const Proof& proof, Index seed) {
    const SignProblem form = read_sign_problem(problem);
    const DenseMatrix factor = low_rank_factor(point, form.cone, form.of_slack, rank_threshold(0));
    Random random(seed);
    SignRounding best{.objective = infinity};
    Vector normal(factor.rows);
    Vector signs(factor.columns);
    for (Index trial = 0; trial < hyperplanes; ++trial) {
        for (double& value : normal) {  // Box and Muller's normal numbers
            value = std::sqrt(-2 * std::log(1 - random.uniform()));
            value *= std::cos(std::numbers::pi * random.symmetric());
        }
        for (Index j = 0; j < length(signs); ++j) signs[j] = dot(factor.column(j), normal) < 0 ? -1 : 1;
        if (const double value = flip_while_better(form, signs, random); value < best.objective) best = {signs, value};
    }
    if (!best.signs.empty()) scale(best.signs, best.signs[0]);
    const double sign = problem.convention.objective_sign * (form.of_slack ? 1 : -1);
    best.objective *= sign;
    best.bound = sign > 0 ? proof.lower_bound : proof.upper_bound;
    return best;
}

}  // namespace chorda
