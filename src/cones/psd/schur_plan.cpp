#include "cones/psd/schur_plan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "base/cost_model.hpp"
#include "cones/psd/rank_one.hpp"

namespace chorda {
namespace {

/// The real or the imaginary part of an entry in a lower triangle.
struct Part {
    Position at;
    bool is_imaginary;
    double value;
};

/// Writes constraint matrices as U V'.
class Factorizer {
public:
    Factorizer(Index order, Index parts)
        : parts_(parts), degree_(order, 0), u_column_(order, -1), v_column_(order, -1) {}

    /// Adds a column for a part of rank one, if there is one, and takes that out of the matrix.
    void add_rank_one(std::vector<Part>& matrix) {
        std::vector<MatrixEntry> entries;
        entries.reserve(matrix.size());
        for (const Part& part : matrix) entries.push_back({part.at, part.value / part.at.packing()});
        const auto factor = take_rank_one(entries, length(entries) == 1 ? 1 : 2);
        if (!factor) return;
        matrix.clear();
        for (const auto& [at, value] : entries) matrix.push_back({at, false, value * at.packing()});
        for (const auto& [vertex, value] : factor->vector) {
            u.push_back({vertex, columns, factor->sign * value});
            v.push_back({vertex, columns, value});
        }
        ++columns;
    }

    void add(const std::vector<Part>& matrix) {
        choose_rows(matrix);
        // A chosen row p is e_p (its entries)'. What is left lies in chosen columns q, each (its entries) e_q'.
        const auto place = [&](Vertex i, Vertex j, bool is_imaginary, double value) {
            const Index part = (is_imaginary ? 1 : 0) + (i != j ? parts_ * length(degree_) : 0);
            if (u_column_[i] >= 0) return v.push_back({parts_ * j + part, u_column_[i], is_imaginary ? -value : value});
            if (v_column_[j] < 0) v.push_back({parts_ * j, v_column_[j] = columns++, 1});
            u.push_back({parts_ * i + part, v_column_[j], value});
        };
        for (const auto& [at, is_imaginary, value] : matrix) {
            place(at.row, at.column, is_imaginary, value);
            if (at.row != at.column) place(at.column, at.row, is_imaginary, is_imaginary ? -value : value);
        }
        for (const Part& part : matrix) {
            for (const Vertex vertex : {part.at.row, part.at.column}) {
                degree_[vertex] = 0;
                u_column_[vertex] = v_column_[vertex] = -1;
            }
        }
    }

    std::vector<Triplet> u;
    std::vector<Triplet> v;
    Index columns = 0;

private:
    // A greedy vertex cover, or all the rows in use when that would not halve them.
    void choose_rows(const std::vector<Part>& matrix) {
        const Index first = columns;
        const auto choose = [&](Vertex vertex) {
            if (u_column_[vertex] < 0) u.push_back({parts_ * vertex, u_column_[vertex] = columns++, 1});
        };
        Index used = 0;
        for (const auto& [at, is_imaginary, value] : matrix) {
            used += degree_[at.row]++ == 0 ? 1 : 0;
            used += degree_[at.column]++ == 0 ? 1 : 0;
            if (at.row == at.column) choose(at.row);
        }
        for (const auto& [at, is_imaginary, value] : matrix) {
            if (u_column_[at.row] < 0 && u_column_[at.column] < 0)
                choose(degree_[at.row] > degree_[at.column] ? at.row : at.column);
        }
        if (2 * (columns - first) < used) return;
        for (const auto& [at, is_imaginary, value] : matrix) {
            choose(at.row);
            choose(at.column);
        }
    }

    Index parts_;
    Indices degree_;
    Indices u_column_;
    Indices v_column_;
};

/// For each row of the packed block, the first row that is a multiple of it. `uses` has a column per row.
Indices find_leaders(const SparseMatrix& uses, bool exact) {
    const double rounding = 16 * machine_epsilon;
    const auto are_parallel = [&](Index one, Index other) {
        const Index first = uses.start[one];
        const Index second = uses.start[other];
        const double ratio = uses.value[first] / uses.value[second];
        bool parallel = uses.count_in(one) == uses.count_in(other);
        for (Index k = 0; parallel && k < uses.count_in(one); ++k) {
            const double value = uses.value[first + k];
            parallel = uses.row[first + k] == uses.row[second + k] &&
                       std::abs(value - ratio * uses.value[second + k]) <= rounding * std::abs(value);
        }
        return parallel;
    };
    Indices leader(uses.columns);
    Indices first_alone(uses.rows, -1);  // per constraint: a row that no other uses
    std::unordered_map<std::uint64_t, Index> first_alike;
    for (Index i = 0; i < uses.columns; ++i) {
        leader[i] = i;
        if (uses.count_in(i) == 1) {
            Index& first = first_alone[uses.row[uses.start[i]]];
            leader[i] = first = first < 0 ? i : first;
        } else if (uses.count_in(i) > 1 && !exact) {
            std::uint64_t hash = 0;
            for (Index k = uses.start[i]; k < uses.start[i + 1]; ++k) {
                const auto ratio = static_cast<float>(uses.value[k] / uses.value[uses.start[i]]);
                hash = (hash + std::bit_cast<std::uint32_t>(ratio)) * 0x9E3779B97F4A7C15 + uses.row[k];
            }
            const Index first = first_alike.try_emplace(hash, i).first->second;
            if (first != i && are_parallel(i, first)) leader[i] = first;
        }
    }
    return leader;
}

// Where the members are many, a run keeps to so few rows that their factors stay in the first-level cache.
void arrange_in_runs(SchurPlan& plan, const std::vector<Part>& places, const std::vector<SchurPlan::Member>& members) {
    const Index height = 8 * length(members) > plan.parts * plan.order * plan.order ? 32 : plan.order;
    const auto run_of = [&](Index i) {
        return 2 * (places[i].at.row / height * plan.order + places[i].at.column) + (places[i].is_imaginary ? 1 : 0);
    };
    Indices start(2 * (plan.order / height + 1) * plan.order + 2, 0);
    for (const auto& member : members) ++start[run_of(member.row) + 2];
    std::partial_sum(start.begin(), start.end(), start.begin());
    plan.members.resize(members.size());
    for (const auto& [i, its_class, weight] : members)
        plan.members[start[run_of(i) + 1]++] = {places[i].at.row, its_class, weight};
    for (Index run = 0; run + 2 < length(start); ++run) {
        if (start[run + 1] == start[run]) continue;
        std::ranges::sort(std::span(plan.members).subspan(start[run], start[run + 1] - start[run]), {},
                          &SchurPlan::Member::its_class);
        plan.runs.push_back({static_cast<Vertex>(run / 2 % plan.order), run % 2 == 1, start[run + 1]});
    }
}

}  // namespace

SchurPlan::SchurPlan(const Cone& block, const std::vector<Triplet>& entries, bool exact)
    : order(block.order), parts(block.is_psd() ? 1 : 2) {
    std::vector<Part> places;
    places.reserve(block.size);
    block.for_each_part([&](Index, Position at, bool is_imaginary) { places.push_back({at, is_imaginary, 0}); });
    SparseMatrix matrices(block.size, 0);  // a column per variable
    for (const auto& [i, j, value] : entries) {
        if (value == 0) continue;
        if (variables.empty() || variables.back() != j) {
            constraints.push_back({matrices.columns++});
            variables.push_back(j);
            matrices.start.push_back(matrices.start.back());
        }
        matrices.row.push_back(i);
        matrices.value.push_back(value);
        ++matrices.start.back();
    }
    std::ranges::stable_sort(constraints, {}, [&](const Constraint& one) { return -matrices.count_in(one.local); });

    // A class of rows that one constraint has to itself takes their entries as its weights, which rounds nothing.
    const SparseMatrix uses = transpose(matrices);
    const Indices leader = find_leaders(uses, exact);
    const auto unit_of = [&](Index i) { return uses.count_in(i) == 1 ? 1 : uses.value[uses.start[leader[i]]]; };
    std::vector<std::int32_t> class_of(block.size, -1);
    std::int32_t classes = 0;
    for (auto constraint = constraints.rbegin(); constraint != constraints.rend(); ++constraint) {
        for (Index k = matrices.start[constraint->local]; k < matrices.start[constraint->local + 1]; ++k) {
            if (std::int32_t& number = class_of[leader[matrices.row[k]]]; number < 0) number = classes++;
        }
        constraint->classes = classes;
    }
    std::vector<Member> by_row;
    for (std::int32_t i = 0; i < block.size; ++i) {
        if (uses.count_in(i) > 0) by_row.push_back({i, class_of[leader[i]], uses.value[uses.start[i]] / unit_of(i)});
    }
    arrange_in_runs(*this, places, by_row);

    Factorizer factors(order, parts);
    std::vector<Part> matrix;
    for (Constraint& constraint : constraints) {
        matrix.clear();
        for (Index k = matrices.start[constraint.local]; k < matrices.start[constraint.local + 1]; ++k) {
            const Index i = matrices.row[k];
            matrix.push_back({places[i].at, places[i].is_imaginary, matrices.value[k]});
            if (leader[i] != i) continue;
            coefficients.row.push_back(class_of[i]);
            coefficients.value.push_back(uses.count_in(i) == 1 ? 1 : matrices.value[k]);
        }
        coefficients.start.push_back(length(coefficients.row));
        constraint.first_column = factors.columns;
        if (parts == 1 && !exact) factors.add_rank_one(matrix);
        factors.add(matrix);
        constraint.width = factors.columns - constraint.first_column;
    }
    u = SparseMatrix::from_triplets(2 * parts * order, factors.columns, factors.u);
    v = SparseMatrix::from_triplets(2 * parts * order, factors.columns, factors.v);
}

double SchurPlan::cost() const {
    const auto n = static_cast<double>(parts * order);
    Vector reached(constraints.empty() ? 1 : constraints[0].classes + 1, 0.0);  // the members of so many classes
    for (const Member& member : members) ++reached[member.its_class + 1];
    std::partial_sum(reached.begin(), reached.end(), reached.begin());
    double total = cost_model.schur_simd * n * static_cast<double>(u.nonzeros() + v.nonzeros());
    for (Index j = 0; j < length(constraints); ++j) {
        const Constraint& one = constraints[j];
        total +=
            (cost_model.schur_simd * static_cast<double>(parts) * reached[one.classes] + cost_model.schur_scalar * n) *
                static_cast<double>(one.width) +
            cost_model.schur_trace * static_cast<double>(coefficients.nonzeros() - coefficients.start[j]) +
            cost_model.schur_entry * static_cast<double>(length(constraints) - j);
    }
    return total;
}

}  // namespace chorda
