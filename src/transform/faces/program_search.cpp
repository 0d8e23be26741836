#include <array>
#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/sparse/echelon.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/faces/search.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

constexpr struct {
    /// The free entries of a certificate are rounded to multiples of this, so that dividing by the small whole numbers
    /// of most data leaves whole numbers. Each weight of the program's answer is at least one, and becomes so many
    /// steps.
    double grid = 5040, steps_per_unit = 64;
    double finest_part = 1.0 / 1024;  ///< of the others, which clears the rounding of the elimination
    double elimination_work = 200;    ///< multiplications per entry
} rounding_rules;

/// Equations on the unknowns of a certificate, which are free, and on nonnegative weights: one for the cost, and one
/// for each term e e' or (e ± f)(e ± f)' of its matrix.
SparseMatrix certificate_equations(const CertificateSpace& space, const Face& face, bool is_dominant) {
    const Index vertices = space.vertices();
    const Index first_position = 1 + space.problem().rows() + space.problem().variables();
    const auto key_of = [&](Position at) { return first_position + at.column * vertices + at.row; };
    std::vector<Triplet> entries;
    for (Index k = 0; k < space.unknowns(); ++k) {
        if (!space.is_free(k)) continue;
        const auto in_matrix = [&](Position at, double value) {
            face.for_each_image(at, [&](Position image, double factor) {
                entries.push_back({key_of(image), k, factor * value});
            });
        };
        space.for_each_term(k, in_matrix, [&](Index sum, double value) { entries.push_back({1 + sum, k, value}); });
        entries.push_back({0, k, space.cost(k)});
    }
    std::erase_if(entries, [](const Triplet& entry) { return entry.value == 0; });
    Index columns = space.unknowns();
    entries.push_back({0, columns++, 1});
    std::ranges::stable_sort(entries, {}, &Triplet::row);
    Indices keys;
    for (Triplet& entry : entries) {
        if (keys.empty() || keys.back() != entry.row) keys.push_back(entry.row);
        entry.row = length(keys) - 1;
    }
    const auto position_of = [&](Index row) {
        return Position::of((keys[row] - first_position) / vertices, (keys[row] - first_position) % vertices);
    };
    const Index first_row = std::ranges::lower_bound(keys, first_position) - keys.begin();
    Indices diagonal_row(vertices, -1);
    for (Index row = first_row; row < length(keys); ++row) {
        if (const Position at = position_of(row); at.row == at.column) diagonal_row[at.row] = row;
    }
    for (Index row = first_row; row < length(keys); ++row) {
        const Position at = position_of(row);
        const Index ends[] = {diagonal_row[at.row], diagonal_row[at.column]};
        if (at.row == at.column) {
            entries.push_back({row, columns++, -1});
        } else if (is_dominant && ends[0] >= 0 && ends[1] >= 0) {
            for (const double sign : {1, -1}) {
                entries.insert(entries.end(), {{row, columns, sign}, {ends[0], columns, -1}, {ends[1], columns, -1}});
                ++columns;
            }
        }
    }
    return SparseMatrix::from_triplets(length(keys), columns, entries);
}

// An equation forces its terms to zero if it has one, or only weights of one sign. That settles most programs.
std::vector<bool> forced_to_zero(const SparseMatrix& equations, Index unknowns) {
    const SparseMatrix rows = transpose(equations);
    std::vector<std::array<Index, 3>> counts(equations.rows);
    const auto kind = [&](Index j, double value) { return j < unknowns ? 0 : value > 0 ? 1 : 2; };
    equations.for_each([&](Index i, Index j, double value) { counts[i][kind(j, value)] += value != 0 ? 1 : 0; });
    const auto forces = [&](Index i) {
        const auto [free, positive, negative] = counts[i];
        return free == 0 ? (positive == 0) != (negative == 0) : free + positive + negative == 1;
    };
    std::vector<bool> is_zero(equations.columns);
    for (Index j = 0; j < equations.columns; ++j) is_zero[j] = equations.count_in(j) == 0;
    Indices waiting;
    for (Index first = 0; first < equations.rows; ++first) {
        for (waiting.assign(1, first); !waiting.empty();) {
            const Index i = waiting.back();
            waiting.pop_back();
            for (Index k = rows.start[i]; forces(i) && k < rows.start[i + 1]; ++k) {
                const Index j = rows.row[k];
                if (is_zero[j] || rows.value[k] == 0) continue;
                is_zero[j] = true;
                for (Index l = equations.start[j]; l < equations.start[j + 1]; ++l) {
                    if (equations.value[l] == 0) continue;
                    --counts[equations.row[l]][kind(j, equations.value[l])];
                    if (equations.row[l] != i && forces(equations.row[l])) waiting.push_back(equations.row[l]);
                }
            }
        }
    }
    return is_zero;
}

// The columns that are kept, and the rows that then have entries.
SparseMatrix live_part(const SparseMatrix& equations, const std::vector<bool>& is_zero, Indices& new_column) {
    Indices new_row(equations.rows, -1);
    Index rows = 0;
    equations.for_each([&](Index i, Index j, double) {
        if (!is_zero[j] && new_row[i] < 0) new_row[i] = rows++;
    });
    Index columns = 0;
    new_column.clear();
    for (const bool zero : is_zero) new_column.push_back(zero ? -1 : columns++);
    return renumbered(equations, new_row, rows, new_column, columns);
}

// Each weight has a floor t ≤ 1, and the sum of those is maximized. So an optimum has every weight that can be positive
// at one or more (Freund, Roundy and Todd, "Identifying the set of always-active constraints in a system of linear
// inequalities by a single linear program").
Problem widest_support_program(const SparseMatrix& equations, Index weights) {
    std::vector<Triplet> entries;
    equations.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
    Problem program{.b = Vector(equations.rows + 3 * weights, 0.0), .c = Vector(equations.columns + weights, 0.0)};
    for (Index k = 0; k < weights; ++k) {
        const Index row = equations.rows + 3 * k;
        const Index floor = equations.columns + k;
        entries.insert(entries.end(),
                       {{row, floor - weights, -1}, {row, floor, 1}, {row + 1, floor, -1}, {row + 2, floor, 1}});
        program.b[row + 2] = 1;
        program.c[floor] = -1;
    }
    program.a = SparseMatrix::from_triplets(program.rows(), program.variables(), entries);
    program.p = SparseMatrix(program.variables(), program.variables());
    program.layout = make_layout({Cone::zero(equations.rows), Cone::nonnegative(3 * weights)});
    return program;
}

// A point near this one that, with luck, meets the equations exactly.
Vector rounded_solution(const SparseMatrix& equations, const std::vector<bool>& is_zero, const Vector& near) {
    Indices new_column;
    const SparseMatrix rows = transpose(live_part(equations, is_zero, new_column));
    Vector z = kept_entries(near, new_column);
    for (double& value : z) value = rounding_rules.grid * std::round(rounding_rules.steps_per_unit * value);
    Echelon(rows, rounding_rules.elimination_work * static_cast<double>(rows.nonzeros())).solve_pivots(z);
    for (double& value : z) value = rounding_rules.finest_part * std::round(value / rounding_rules.finest_part);
    if (const double largest = max_abs(z); std::isnormal(largest)) scale(z, std::ldexp(1, -std::ilogb(largest)));
    return with_zeros(z, new_column);
}

}  // namespace

FaceChain::Link propose_by_program(const CertificateSpace& space, const Face& face, bool is_dominant,
                                   const PresolveOptions& options, double& budget) {
    const auto can_pay = [&](double seconds) { return seconds <= budget && (budget -= seconds) >= 0; };
    const Problem& problem = space.problem();
    if (!options.solve_linear_program ||
        !can_pay(cost_model.certificate_entry * static_cast<double>(problem.a.nonzeros() + space.unknowns())))
        return {};
    const SparseMatrix equations = certificate_equations(space, face, is_dominant);
    std::vector<bool> is_zero = forced_to_zero(equations, space.unknowns());
    const Index weights = std::count(is_zero.begin() + space.unknowns(), is_zero.end(), false);
    if (weights == 0) return {};
    Indices new_column;
    const SparseMatrix live = live_part(equations, is_zero, new_column);
    if (!can_pay(cost_model.certificate_program(static_cast<double>(live.nonzeros() + 4 * weights)))) return {};
    const Vector answer = options.solve_linear_program(widest_support_program(live, weights));
    bool is_found = false;
    for (Index j = space.unknowns(); j < equations.columns; ++j) {
        is_zero[j] = is_zero[j] || answer[new_column[j] + weights] < 0.5;
        is_found = is_found || !is_zero[j];
    }
    if (!is_found) return {};
    const Vector z = rounded_solution(equations, is_zero, with_zeros(answer, new_column));
    FaceChain::Link link;
    for (Index k = 0; k < space.unknowns(); ++k) {
        if (z[k] != 0) link.push_back(space.entry_of(k, z[k]));
    }
    return link;
}

}  // namespace chorda
