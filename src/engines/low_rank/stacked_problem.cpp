#include "engines/low_rank/stacked_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/scaling.hpp"

namespace chorda {
namespace {

/// The place of each row in the stacked matrix.
struct Stacking {
    explicit Stacking(const Layout& layout, const std::vector<bool>& has_vertex = {}) {
        places.reserve(layout.rows());
        for (Index k = 0; k < layout.count(); ++k) {
            const Cone& cone = layout.cone(k);
            first_vertex.push_back(order);
            order += cone.is_psd() ? cone.order : 0;
            for (Index i = layout.first_row(k); !cone.is_psd() && i < layout.first_row(k + 1); ++i)
                order += has_vertex.empty() || has_vertex[i] ? 1 : 0;
        }
        Indices next = first_vertex;
        for (const auto [k, at] : row_places(layout)) {
            const bool is_block = layout.cone(k).is_psd();
            const bool counts = !is_block && (has_vertex.empty() || has_vertex[places.size()]);
            places.push_back(Position::of(next[k] + (is_block ? at.row : 0), next[k] + (is_block ? at.column : 0)));
            next[k] += counts ? 1 : 0;
        }
    }

    Index order = 0;
    Indices first_vertex;
    std::vector<Position> places;
};

// For each row, the variable whose constraint fixes a positive sum of diagonal entries that includes its own, or -1.
// No row has two, and the shorter sum wins.
Indices find_spheres(const Problem& problem, const Stacking& stacking) {
    const SparseMatrix& a = problem.a;
    Indices columns(a.columns);
    std::iota(columns.begin(), columns.end(), 0);
    std::ranges::stable_sort(columns, {}, [&](Index j) { return a.count_in(j); });
    Indices owner(problem.rows(), -1);
    for (const Index j : columns) {
        bool fits = true;
        for (Index k = a.start[j]; fits && k < a.start[j + 1]; ++k) {
            const Position at = stacking.places[a.row[k]];
            fits = at.row == at.column && owner[a.row[k]] < 0 && a.value[k] * problem.c[j] < 0;
        }
        for (Index k = a.start[j]; fits && k < a.start[j + 1]; ++k) owner[a.row[k]] = j;
    }
    return owner;
}

constexpr Index least_dense_support = 16;  // from here on, a vector costs less than the entries of its square

class Stacker {
public:
    Stacker(const Problem& problem, StackedProblem& result)
        : problem_(problem), result_(result), stacking_(*problem.layout) {
        if (stacking_.order > std::numeric_limits<Vertex>::max())
            fail("the blocks' orders add up to {}, over the limit of 2^31", stacking_.order);
        const Indices owner = find_spheres(problem, stacking_);
        const std::vector<SlackVariable> slacks = find_slack_variables(problem, owner);
        result.has_vertex.assign(problem.rows(), true);
        for (const SlackVariable& slack : slacks)
            result.has_vertex[slack.row] = result.has_vertex[slack.room_row < 0 ? slack.row : slack.room_row] = false;
        if (!slacks.empty()) stacking_ = Stacking(*problem.layout, result.has_vertex);
        result.first_vertex = stacking_.first_vertex;
        add_spheres(owner);
        add_constraints();
        add_cost(slacks);
        add_allowances(slacks);
    }

private:
    void add_spheres(const Indices& owner) {
        const SparseMatrix& a = problem_.a;
        result_.unit.assign(stacking_.order, 0.0);
        result_.sphere_of.assign(stacking_.order, -1);
        for (Index j = 0; j < a.columns; ++j) {
            if (a.count_in(j) == 0 || owner[a.row[a.start[j]]] != j) {
                result_.variables.push_back(j);
                continue;
            }
            if (!result_.has_vertex[a.row[a.start[j]]]) continue;
            const auto size = static_cast<double>(a.count_in(j));
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
                const Vertex vertex = stacking_.places[a.row[k]].row;
                result_.unit[vertex] = std::sqrt(-problem_.c[j] / (size * a.value[k]));
                result_.sphere_of[vertex] = length(result_.spheres);
            }
            result_.spheres.push_back({j, size});
        }
        if (std::ranges::count(result_.sphere_of, -1) > 0) scale_free_vertices();
    }

    void scale_free_vertices() {
        const Scaling scaling = Scaling::standard(problem_, Units::inferred);
        const double size = norm(product(scaling.column, problem_.c)) / std::sqrt(static_cast<double>(stacking_.order));
        for (Index i = 0; i < problem_.rows(); ++i) {
            const Position at = stacking_.places[i];
            if (result_.has_vertex[i] && at.row == at.column && result_.sphere_of[at.row] < 0)
                result_.unit[at.row] = std::sqrt(scaling.row[i] * (size > 0 ? size : 1));
        }
    }

    void gather(Index row, double value) {
        const Position at = stacking_.places[row];
        if (value != 0 && result_.has_vertex[row])
            matrix_.push_back({at, value / at.packing() * result_.unit[at.row] * result_.unit[at.column]});
    }

    // Divides the gathered matrix so that its Frobenius norm is `wanted`, and sets its dense part aside.
    double normalize_and_split(Index constraint, double wanted) {
        Vector sizes;
        for (const auto& [at, value] : matrix_) sizes.push_back(value * at.packing());
        const double unit = matrix_.empty() ? 1 : norm(sizes) / wanted;
        for (MatrixEntry& entry : matrix_) entry.value /= unit;
        while (std::optional<RankOne> part = take_rank_one(matrix_, least_dense_support))
            result_.terms.push_back({constraint, std::move(*part)});
        return unit;
    }

    // Their supports are kept apart, so that their vectors are orthonormal.
    void mark_null(StackedProblem::Term& term) {
        in_null_term_.resize(stacking_.order, false);
        term.is_null = std::ranges::none_of(term.matrix.vector,
                                            [&](const auto& entry) { return bool(in_null_term_[entry.first]); });
        for (const auto& [vertex, value] : term.matrix.vector) in_null_term_[vertex] = true;
    }

    void add_constraints() {
        const SparseMatrix& a = problem_.a;
        std::vector<std::pair<Index, MatrixEntry>> entries;
        for (const Index j : result_.variables) {
            matrix_.clear();
            bool is_equation = true;
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
                gather(a.row[k], a.value[k]);
                is_equation = is_equation && result_.has_vertex[a.row[k]];
            }
            const Index terms = length(result_.terms);
            result_.column_unit.push_back(normalize_and_split(length(result_.c), 1));
            if (is_equation && matrix_.empty() && problem_.c[j] == 0 && length(result_.terms) == terms + 1)
                mark_null(result_.terms.back());
            for (const MatrixEntry& entry : matrix_) entries.emplace_back(length(result_.c), entry);
            result_.c.push_back(problem_.c[j] / result_.column_unit.back());
        }
        std::vector<Position>& positions = result_.positions;
        for (const auto& [constraint, entry] : entries) positions.push_back(entry.at);
        sort_unique(positions);
        std::vector<Triplet> triplets;
        triplets.reserve(entries.size());
        for (const auto& [constraint, entry] : entries) {
            triplets.push_back({std::ranges::lower_bound(positions, entry.at) - positions.begin(), constraint,
                                entry.value * square(entry.at.packing())});
        }
        result_.a = SparseMatrix::from_triplets(length(positions), result_.constraints(), triplets);
    }

    Index constraint_of(const SlackVariable& slack) const {
        return std::ranges::lower_bound(result_.variables, slack.variable) - result_.variables.begin();
    }

    void add_cost(const std::vector<SlackVariable>& slacks) {
        matrix_.clear();
        for (Index i = 0; i < problem_.rows(); ++i) gather(i, problem_.b[i]);
        const bool has_cost = !matrix_.empty();
        result_.cost_unit = normalize_and_split(-1, std::sqrt(static_cast<double>(stacking_.order)));
        // A loss that lies on the slack variables alone gives the multipliers their size.
        Vector prices;
        for (const SlackVariable& slack : slacks)
            prices.push_back(slack.threshold() * result_.column_unit[constraint_of(slack)]);
        if (!has_cost && max_abs(prices) > 0) result_.cost_unit = median_size(prices);
        for (const Position at : result_.positions) matrix_.push_back({at, 0});
        for (Index i = 0; i < stacking_.order; ++i) matrix_.push_back({Position::of(i, i), 0});
        std::vector<Triplet> triplets;
        for (const auto& [at, value] : matrix_) {
            triplets.push_back({at.row, at.column, value});
            if (at.row != at.column) triplets.push_back({at.column, at.row, value});
        }
        const SparseMatrix& cost = result_.cost =
            SparseMatrix::from_triplets(stacking_.order, stacking_.order, triplets);
        const auto slot = [&](Index i, Index j) {
            return std::lower_bound(cost.row.begin() + cost.start[j], cost.row.begin() + cost.start[j + 1], i) -
                   cost.row.begin();
        };
        for (const Position at : result_.positions)
            result_.slots.emplace_back(slot(at.row, at.column), slot(at.column, at.row));
    }

    void add_allowances(const std::vector<SlackVariable>& slacks) {
        auto& allowances = result_.allowances;
        for (const SlackVariable& slack : slacks) {
            const Index k = constraint_of(slack);
            const double reach = slack.bound * slack.coefficient / result_.column_unit[k];
            allowances.push_back({slack, k, -slack.threshold() * result_.column_unit[k] / result_.cost_unit,
                                  std::min(reach, 0.0), std::max(reach, 0.0)});
            if (slack.room_row >= 0) result_.cost_offset += (problem_.b[slack.row] - slack.cost) * slack.bound;
        }
        std::ranges::sort(allowances, {}, [](const auto& one) {
            return std::tuple(one.constraint, one.threshold, -one.most, one.source.row);
        });
        const auto add_up = [](auto first, auto end, auto amount) {
            double sum = 0;
            for (auto one = first; one != end; sum += (*one++).*amount) {
                if (one != first && one->constraint != (one - 1)->constraint) sum = 0;
                one->others += sum;
            }
        };
        add_up(allowances.begin(), allowances.end(), &StackedProblem::Allowance::least);
        add_up(allowances.rbegin(), allowances.rend(), &StackedProblem::Allowance::most);
    }

    const Problem& problem_;
    StackedProblem& result_;
    Stacking stacking_;
    std::vector<MatrixEntry> matrix_;
    std::vector<bool> in_null_term_;
};

}  // namespace

StackedProblem::StackedProblem(const Problem& problem) { const Stacker stacker(problem, *this); }

Index prevailing_spheres(const Problem& problem) {
    const Stacking stacking(*problem.layout);
    Indices owner = find_spheres(problem, stacking);
    const Index few = stacking.order / 50;
    std::erase(owner, -1);
    const Index unbounded = stacking.order - length(owner);
    std::ranges::sort(owner);
    const Index spheres = std::unique(owner.begin(), owner.end()) - owner.begin();
    return unbounded <= few && problem.variables() <= 10 * spheres + few ? spheres : 0;
}

}  // namespace chorda
