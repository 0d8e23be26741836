#include "problem/problem.hpp"

#include <cmath>

#include "base/error.hpp"
#include "cones/rules.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

void validate_matrix(const SparseMatrix& matrix, const char* name, Index rows, Index columns) {
    if (matrix.rows != rows || matrix.columns != columns) {
        fail("{} is {} x {}, but the other data make it {} x {}", name, matrix.rows, matrix.columns, rows, columns);
    }
    matrix.for_each([&](Index i, Index j, double value) {
        if (!std::isfinite(value)) fail("{}[{}, {}] is {}, not a finite number", name, i, j, value);
    });
}

void validate_cone(const Cone& cone, Index k) {
    if (cone.size < 0 || cone.order < 0) fail("cone {} ({}) has a negative size", k, name_of(cone.kind));
    if (const auto check = rules_of(cone).validate) check(cone, k);
}

// Factors P with its diagonal scaled to one, so that the allowance for rounding does not depend on the units of x.
void validate_convex(SparseMatrix p) {
    constexpr double allowance = 1e-7;
    const double largest = max_abs(p.value);
    if (largest == 0) return;
    Vector factor(p.columns, 1 / std::sqrt(largest));
    p.for_each([&](Index i, Index j, double value) {
        if (i > j) fail("P[{}, {}] lies below the diagonal; give the upper triangle", i, j);
        if (i == j && value > machine_epsilon * largest) factor[j] = 1 / std::sqrt(value);
    });
    scale_entries(p, factor, factor);
    if (!SparseCholesky(p).factor(p, allowance)) {
        fail("the objective is not convex: P is not positive semidefinite");
    }
}

// Writes a matrix's values into a wider pattern, its rows renumbered in the same order. False when one has no place.
bool pour(const SparseMatrix& matrix, const Indices* new_row, SparseMatrix& target) {
    fill(target.value, 0);
    for (Index j = 0; j < matrix.columns; ++j) {
        Index place = target.start[j];
        for (Index k = matrix.start[j]; k < matrix.start[j + 1]; ++k) {
            if (matrix.value[k] == 0) continue;
            const Index row = new_row != nullptr ? (*new_row)[matrix.row[k]] : matrix.row[k];
            while (place < target.start[j + 1] && target.row[place] < row) ++place;
            if (place == target.start[j + 1] || target.row[place] != row) return false;
            target.value[place] = matrix.value[k];
        }
    }
    return true;
}

}  // namespace

void validate(const Problem& problem) {
    for (Index k = 0; k < problem.layout->count(); ++k) validate_cone(problem.layout->cone(k), k);
    if (problem.layout->rows() != problem.rows()) {
        fail("the cones have {} rows, but b has {}", problem.layout->rows(), problem.rows());
    }
    validate_matrix(problem.a, "A", problem.rows(), problem.variables());
    validate_matrix(problem.p, "P", problem.variables(), problem.variables());
    validate_finite(problem.b, "b");
    validate_finite(problem.c, "c");
    if (!std::isfinite(problem.constant)) fail("the objective's constant is {}, not a finite number", problem.constant);
    validate_convex(problem.p);
}

void validate_finite(ConstSpan values, std::string_view name) {
    for (Index i = 0; i < length(values); ++i) {
        if (!std::isfinite(values[i])) fail("{}[{}] is {}, not a finite number", name, i, values[i]);
    }
}

Vector Problem::slack_at(ConstSpan x, PointKind kind) const {
    Vector slack = kind == PointKind::optimum ? b : Vector(rows(), 0.0);
    add_product(slack, -1, a, x);
    return slack;
}

Point with_all_parts(const Problem& problem, Point point) {
    if (!point.layout) point.layout = problem.layout;
    if (point.s.empty() && !point.x.empty())
        point.s = transfer(problem.slack_at(point.x), *problem.layout, *point.layout);
    point.x.resize(problem.variables(), 0.0);
    point.y.resize(point.layout->rows(), 0.0);
    point.s.resize(point.layout->rows(), 0.0);
    return point;
}

bool is_finite(const Point& point) {
    return on_all(point.layout ? point.layout->ranks() : one_rank(),
                  all_finite(point.x) && all_finite(point.y) && all_finite(point.s));
}

Problem with_layout(const Problem& problem, const LayoutPtr& layout) {
    if (layout == problem.layout) return problem;
    return problem.with_rows(move_rows(problem.a, match_rows(*problem.layout, *layout), layout->rows()),
                             transfer(problem.b, *problem.layout, *layout), layout);
}

std::optional<Problem> in_pattern_of(const Problem& known, const Problem& problem) {
    if (known.variables() != problem.variables() || known.convention != problem.convention ||
        !same_cones(*known.layout, *problem.layout)) {
        return std::nullopt;
    }
    const Indices new_row = match_rows(*problem.layout, *known.layout);
    for (Index i = 0; i < problem.rows(); ++i) {
        if (new_row[i] < 0 && problem.b[i] != 0) return std::nullopt;
    }
    Problem fitted = problem.with_rows(known.a, transfer(problem.b, *problem.layout, *known.layout), known.layout);
    fitted.p = known.p;
    if (!pour(problem.a, &new_row, fitted.a) || !pour(problem.p, nullptr, fitted.p)) return std::nullopt;
    return fitted;
}

LayoutPtr compressed_layout(const Problem& problem) {
    if (std::ranges::none_of(problem.layout->cones(), &Cone::is_block)) return problem.layout;
    std::vector<bool> used(problem.rows(), false);
    for (const Index i : problem.a.row) used[i] = true;
    std::vector<Cone> cones = problem.layout->cones();
    for (Index k = 0; k < length(cones); ++k) {
        if (!cones[k].is_block()) continue;
        const Index first = problem.layout->first_row(k);
        Index unused = 0;
        for (Index i = first; i < first + cones[k].size; ++i) unused += used[i] || problem.b[i] != 0 ? 0 : 1;
        if (unused == 0) continue;
        std::vector<Position> positions;
        cones[k].for_each_part([&](Index i, Position position, bool) {
            if (used[first + i] || problem.b[first + i] != 0) positions.push_back(position);
        });
        cones[k] = cones[k].on(std::move(positions));
    }
    return cones == problem.layout->cones() ? problem.layout : make_layout(std::move(cones));
}

Problem compress_blocks(Problem problem) {
    const LayoutPtr layout = compressed_layout(problem);
    if (layout == problem.layout) return problem;
    return with_layout(problem, layout);
}

}  // namespace chorda
