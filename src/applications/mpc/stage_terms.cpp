#include "applications/mpc/stage_terms.hpp"

#include <algorithm>

#include "linalg/vector_ops.hpp"

namespace chorda::mpc {
namespace {

// Models written for other solvers use such numbers for infinity, as MPS files do.
constexpr double no_bound = 1e20;

// [left right]', so a column per row.
SparseMatrix side_by_side(const Matrix& left, const Matrix& right) {
    std::vector<Triplet> entries;
    entries.reserve(left.entries.size() + right.entries.size());
    for (const auto& [i, j, value] : left.entries) entries.push_back({j, i, value});
    for (const auto& [i, j, value] : right.entries) entries.push_back({left.columns + j, i, value});
    return SparseMatrix::from_triplets(left.columns + right.columns, left.rows, entries);
}

Vector stacked(Vector top, const Vector& bottom) {
    top.insert(top.end(), bottom.begin(), bottom.end());
    return top;
}

void add_row(Rows& rows, double sign, const SparseMatrix& source, Index i, double right_side) {
    for (Index k = source.start[i]; k < source.start[i + 1]; ++k)
        rows.entries.push_back({length(rows.right_side), source.row[k], sign * source.value[k]});
    rows.right_side.push_back(right_side);
}

Rows dynamics_rows(const Matrix& a, const Matrix& b, const Vector& v) {
    const SparseMatrix source = side_by_side(a, b);
    Rows rows;
    for (Index i = 0; i < source.columns; ++i) add_row(rows, -1, source, i, v[i]);
    return rows;
}

/// lower <= rows (x, u) <= upper
struct Limits {
    SparseMatrix rows;
    Vector lower;
    Vector upper;

    void add_to(StageTerms& terms, Index state_count, bool with_input) const {
        for (Index i = 0; i < rows.columns; ++i) {
            const bool has_input = std::any_of(rows.row.begin() + rows.start[i], rows.row.begin() + rows.start[i + 1],
                                               [&](Index j) { return j >= state_count; });
            if (has_input != with_input) continue;
            if (lower[i] == upper[i]) {
                add_row(terms.equations, 1, rows, i, upper[i]);
                continue;
            }
            if (upper[i] < no_bound) add_row(terms.inequalities, 1, rows, i, upper[i]);
            if (lower[i] > -no_bound) add_row(terms.inequalities, -1, rows, i, -lower[i]);
        }
    }
};

}  // namespace

SparseMatrix stage_hessian(const Stage& stage) {
    const Index first_input = stage.a.rows;
    std::vector<Triplet> entries;
    for (const auto& [weight, first] : {std::pair{&stage.q, Index{0}}, {&stage.r, first_input}}) {
        for (const auto& [i, j, value] : weight->entries)
            entries.push_back({first + std::min(i, j), first + std::max(i, j), i == j ? value : value / 2});
    }
    for (const auto& [i, j, value] : stage.s.entries) entries.push_back({i, first_input + j, value});
    return SparseMatrix::from_triplets(first_input + stage.b.columns, first_input + stage.b.columns, entries);
}

StageTerms::StageTerms(const Stage& stage, bool free_state)
    : hessian(stage_hessian(stage)), gradient(stacked(stage.x_cost, stage.u_cost)) {
    const Index state_count = stage.a.rows;
    const Vector reference = stacked(stage.x_reference, stage.u_reference);
    Vector pull(reference.size(), 0.0);
    add_symmetric_product(pull, 1, hessian, reference);
    add_scaled(gradient, -1, pull);
    constant = dot(reference, pull) / 2;

    const SparseMatrix lasso = side_by_side(stage.e, stage.f);
    for (Index i = 0; i < lasso.columns; ++i) {
        for (const double sign : {1, -1}) {
            inequalities.entries.push_back({length(inequalities.right_side), length(gradient), -1});
            add_row(inequalities, sign, lasso, i, 0);
        }
        gradient.push_back(1);
    }
    const Limits all_limits[] = {{SparseMatrix::diagonal(Vector(reference.size(), 1.0)),
                                  stacked(stage.x_min, stage.u_min), stacked(stage.x_max, stage.u_max)},
                                 {side_by_side(stage.c, stage.d), stage.lower, stage.upper}};
    for (const Limits& limits : all_limits) limits.add_to(*this, state_count, true);
    for (const Limits& limits : all_limits) {
        if (free_state) limits.add_to(*this, state_count, false);
    }

    for (const Outcome& outcome : stage.outcomes)
        successors.push_back({outcome.probability, dynamics_rows(outcome.a, outcome.b, outcome.v)});
    if (successors.empty()) successors.push_back({1, dynamics_rows(stage.a, stage.b, stage.v)});
}

}  // namespace chorda::mpc
