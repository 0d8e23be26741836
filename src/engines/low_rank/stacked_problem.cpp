#include "engines/low_rank/stacked_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "linalg/shared_vectors.hpp"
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
// No row has two, and the shorter sum wins; one that ranks share comes last.
Indices find_spheres(const Problem& problem, const Stacking& stacking) {
    const SparseMatrix& a = problem.a;
    const Halo& halo = problem.column_halo();
    Vector c = problem.c;
    halo.spread(c);
    const std::vector<bool> is_shared = halo.shared(a.columns);
    Indices columns(a.columns);
    std::iota(columns.begin(), columns.end(), 0);
    std::ranges::stable_sort(columns, {}, [&](Index j) { return is_shared[j] ? problem.rows() + 1 : a.count_in(j); });
    Indices owner(problem.rows(), -1);
    std::vector<char> fails(a.columns, 0);
    for (const Index j : columns) {
        bool fits = true;
        for (Index k = a.start[j]; fits && k < a.start[j + 1]; ++k) {
            const Position at = stacking.places[a.row[k]];
            fits = at.row == at.column && owner[a.row[k]] < 0 && a.value[k] * c[j] < 0;
        }
        for (Index k = a.start[j]; fits && k < a.start[j + 1]; ++k) owner[a.row[k]] = j;
        fails[j] = fits ? 0 : 1;
    }
    halo.take_largest(fails);
    if (problem.is_part())
        std::ranges::replace_if(
            owner, [&](Index j) { return j >= 0 && fails[j] != 0; }, -1);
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
        for (Index k = 0; k < problem.layout->count(); ++k) {
            if (const SplitBlock* split = problem.layout->split(k)) result.rows.add(*split, result.first_vertex[k]);
        }
        result.whole_order = result.rows.halo.whole_size(stacking_.order);
        add_spheres(owner);
        add_constraints();
        add_cost(slacks);
        add_allowances(slacks);
    }

private:
    void add_spheres(const Indices& owner) {
        const SparseMatrix& a = problem_.a;
        result_.unit.assign(stacking_.order, 0.0);
        result_.sphere_of.assign(stacking_.order, StackedProblem::free);
        for (const Index vertex : result_.rows.halo.ghosts()) result_.sphere_of[vertex] = StackedProblem::ghost;
        const Halo& columns = problem_.column_halo();
        Vector c = problem_.c;
        Vector sizes(a.columns);
        for (Index j = 0; j < a.columns; ++j) sizes[j] = static_cast<double>(a.count_in(j));
        columns.spread(c);
        columns.add_up(sizes);
        Indices place(a.columns, -1);  // among the spheres, or from -2 down among the other constraints
        for (Index j = 0; j < a.columns; ++j) {
            if (a.count_in(j) == 0 || owner[a.row[a.start[j]]] != j) {
                place[j] = -2 - result_.constraints();
                result_.variables.push_back(j);
                continue;
            }
            if (!result_.has_vertex[a.row[a.start[j]]]) continue;
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
                const Vertex vertex = stacking_.places[a.row[k]].row;
                result_.unit[vertex] = std::sqrt(-c[j] / (sizes[j] * a.value[k]));
                result_.sphere_of[vertex] = place[j] = length(result_.spheres);
            }
            result_.spheres.push_back({j, sizes[j], c[j]});
        }
        result_.sphere_halo.append(columns, [&](Index j) { return place[j]; });
        result_.constraint_halo.append(columns, [&](Index j) { return -2 - place[j]; });
        result_.whole_spheres = result_.sphere_halo.whole_size(length(result_.spheres));
        result_.whole_constraints = result_.constraint_halo.whole_size(result_.constraints());
        if (on_any(problem_.ranks(), std::ranges::count(result_.sphere_of, StackedProblem::free) > 0))
            scale_free_vertices();
        result_.rows.halo.spread(result_.unit);
    }

    void scale_free_vertices() {
        const Scaling scaling = Scaling::standard(problem_, Units::inferred);
        const double size = norm(problem_.column_halo(), product(scaling.column, problem_.c)) /
                            std::sqrt(static_cast<double>(result_.whole_order));
        for (Index i = 0; i < problem_.rows(); ++i) {
            const Position at = stacking_.places[i];
            if (result_.has_vertex[i] && at.row == at.column && result_.is_free(at.row))
                result_.unit[at.row] = std::sqrt(scaling.row[i] * (size > 0 ? size : 1));
        }
    }

    void gather(Index row, double value) {
        const Position at = stacking_.places[row];
        if (value != 0 && result_.has_vertex[row])
            matrix_.push_back({at, value / at.packing() * result_.unit[at.row] * result_.unit[at.column]});
    }

    // Returns the Frobenius norm of what it has gathered.
    double gather_column(Index j) {
        const SparseMatrix& a = problem_.a;
        matrix_.clear();
        for (Index k = a.start[j]; k < a.start[j + 1]; ++k) gather(a.row[k], a.value[k]);
        return gathered_norm();
    }

    double gathered_norm() const {
        Vector sizes;
        sizes.reserve(matrix_.size());
        for (const auto& [at, value] : matrix_) sizes.push_back(value * at.packing());
        return norm(sizes);
    }

    // Divides the gathered matrix, and sets its dense part aside.
    void divide_and_split(Index constraint, double unit) {
        for (MatrixEntry& entry : matrix_) entry.value /= unit;
        if (problem_.is_part()) return;
        while (std::optional<RankOne> part = take_rank_one(matrix_, least_dense_support))
            result_.terms.push_back({constraint, std::move(*part)});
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
        Vector& units = result_.column_unit;
        for (const Index j : result_.variables) units.push_back(gather_column(j));
        result_.constraint_halo.combine(units, [](double one, double other) { return std::hypot(one, other); });
        std::ranges::replace(units, 0.0, 1.0);
        for (const Index j : result_.variables) {
            gather_column(j);
            const bool is_equation = std::ranges::all_of(std::span(a.row).subspan(a.start[j], a.count_in(j)),
                                                         [&](Index i) { return bool(result_.has_vertex[i]); });
            const Index terms = length(result_.terms);
            divide_and_split(length(result_.c), units[result_.c.size()]);
            if (is_equation && matrix_.empty() && problem_.c[j] == 0 && length(result_.terms) == terms + 1)
                mark_null(result_.terms.back());
            for (const MatrixEntry& entry : matrix_) entries.emplace_back(length(result_.c), entry);
            result_.c.push_back(problem_.c[j] / units[result_.c.size()]);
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
        const double size = norm_over(problem_.ranks(), gathered_norm());
        const bool has_cost = size > 0;
        if (has_cost) result_.cost_unit = size / std::sqrt(static_cast<double>(result_.whole_order));
        divide_and_split(-1, result_.cost_unit);
        // A loss that lies on the slack variables alone gives the multipliers their size.
        Vector prices;
        for (const SlackVariable& slack : slacks)
            prices.push_back(slack.threshold() * result_.column_unit[constraint_of(slack)]);
        if (!has_cost && max_abs(problem_.ranks(), prices) > 0)
            result_.cost_unit = median_size(problem_.ranks(), prices);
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
        result_.cost_offset = sum_over(problem_.ranks(), result_.cost_offset);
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

StackedProblem::StackedProblem(const Problem& problem)
    : rows(problem.ranks()), sphere_halo(problem.ranks()), constraint_halo(problem.ranks()) {
    const Stacker stacker(problem, *this);
}

Index prevailing_spheres(const Problem& problem) {
    const Stacking stacking(*problem.layout);
    const Halo& columns = problem.column_halo();
    Index order = stacking.order;
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (const SplitBlock* split = problem.layout->split(k)) order -= length(split->halo.ghosts());
    }
    order = count_over(problem.ranks(), order);
    Index unbounded = 0;
    std::vector<char> is_sphere(problem.variables(), 0);
    for (const Index j : find_spheres(problem, stacking)) {
        if (j < 0) continue;
        is_sphere[j] = 1;
        --unbounded;
    }
    unbounded = order + count_over(problem.ranks(), unbounded);
    columns.clear_ghosts(is_sphere);
    const Index spheres = count_over(problem.ranks(), std::ranges::count(is_sphere, 1));
    const Index few = order / 50;
    return unbounded <= few && problem.whole_variables() <= 10 * spheres + few ? spheres : 0;
}

}  // namespace chorda
