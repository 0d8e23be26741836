#include "applications/conflicts/conflict.hpp"

#include <fmt/format.h>
#include <numeric>

#include "applications/conflicts/constraint_names.hpp"
#include "applications/conflicts/constraint_set.hpp"
#include "base/random.hpp"
#include "linalg/sparse/echelon.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/solver.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

constexpr struct ConflictParameters {
    double tolerance = 1e-9;  ///< so that a share of 1e-7 can be told from zero
    double least_share = 1e-7;

    /// Each round favours the constraints that the last one used, which shrinks the set (Candès, Wakin and Boyd,
    /// "Enhancing sparsity by reweighted l1 minimization").
    int rounds = 3;
    double share_floor = 1e-2;

    double weight_spread = 0.2;         ///< breaks ties among sets
    double cost_spread = 1e-4;          ///< and among cures, whose total may be off by as much
    Index most_eliminated_rows = 1000;  ///< beyond this, a solve may be cheaper
    Index most_filter_solves = 3000;
} conflicts;

// Such rows can be met whatever b is, though perhaps only so far out that a solve would stall.
bool has_independent_rows(const Problem& problem) {
    if (problem.rows() > std::min(problem.variables(), conflicts.most_eliminated_rows)) return false;
    const SparseMatrix rows = transpose(problem.a);
    return Echelon(rows, infinity).dependent().empty();
}

class ConflictSearch {
public:
    ConflictSearch(const ConstraintSet& set, Settings settings, const Supervisor& clock, const Callbacks& callbacks)
        : set_(set),
          settings_(std::move(settings)),
          clock_(clock),
          callbacks_{.interrupted = callbacks.interrupted},
          all_(set.count()) {
        std::iota(all_.begin(), all_.end(), 0);
        settings_.tolerance = settings_.tolerance.value_or(conflicts.tolerance);
    }

    Status test(const Members& members) const {
        Problem problem = set_.feasibility(members);
        return has_independent_rows(problem) ? Status::optimal : solve(std::move(problem)).status;
    }

    const Members& all() const { return all_; }

    /// An infeasible set, with the members that are least likely to be needed first.
    Members find_small_set() const {
        Members best = all_;
        Vector base = jittered(conflicts.weight_spread);
        base = product(base, set_.sizes());
        Vector weights = base;
        for (int round = 0; round < conflicts.rounds; ++round) {
            const Solution found = solve(set_.least_violation(weights));
            if (found.status != Status::optimal && found.status != Status::stalled) break;
            const Vector shares = set_.shares(found.point, weights);
            const double largest = max_abs(shares) + tiny;
            Members members = all_;
            std::erase_if(members, [&](Index k) { return !(shares[k] > conflicts.least_share * largest); });
            std::ranges::stable_sort(members, {}, [&](Index k) { return shares[k]; });
            clock_.log(fmt::format("explain: a ray on {} of {} constraints", members.size(), all_.size()));
            if (members.size() == best.size() && round > 0) break;
            if (members.size() < best.size() && test(members) == Status::primal_infeasible) best = std::move(members);
            for (const Index k : all_) weights[k] = base[k] / (shares[k] / largest + conflicts.share_floor);
        }
        return best;
    }

    /// Drops what is not needed, in runs that grow while that works (Chinneck and Dravnieks, "Locating minimal
    /// infeasible constraint sets in linear programs", the deletion filter). Returns whether the rest is all needed.
    bool filter(Members& members) const {
        bool is_sure = true;
        Index needed = 0;
        Index run = 1;
        for (Index solves = 0; needed < length(members); ++solves) {
            run = std::min(run, length(members) - needed);
            Members rest = members;
            rest.erase(rest.begin() + needed, rest.begin() + needed + run);
            const Status status = test(rest);
            if (status == Status::time_limit || status == Status::interrupted || solves == conflicts.most_filter_solves)
                return false;
            if (status == Status::primal_infeasible) {
                members = std::move(rest);
                run *= 2;
            } else if (run > 1) {
                run /= 2;
            } else {
                is_sure = is_sure && status == Status::optimal;
                ++needed;
            }
        }
        return is_sure;
    }

    /// The members to change, and by how much. A second solve on those alone leaves the others exactly as they are.
    std::optional<std::pair<Members, Vector>> find_cure() const {
        const Vector costs = jittered(conflicts.cost_spread);
        const Solution first = solve(set_.least_change(all_, costs));
        if (first.status != Status::optimal) return std::nullopt;
        const Vector changes = set_.changes(first.point, all_);
        const double least = conflicts.least_share / conflicts.cost_spread * max_abs(changes);
        for (const double threshold : {least, conflicts.cost_spread * least}) {
            Members members = all_;
            std::erase_if(members, [&](Index k) { return std::abs(changes[k]) <= threshold; });
            const Solution second = solve(set_.least_change(members, costs));
            if (second.status == Status::optimal &&
                second.measures.primal_objective <=
                    (1 + conflicts.cost_spread) * first.measures.primal_objective + *settings_.tolerance)
                return std::pair(members, set_.changes(second.point, members));
        }
        return std::pair(all_, changes);
    }

private:
    Solution solve(Problem problem) const {
        Settings settings = settings_;
        settings.time_limit = std::max(0.0, settings.time_limit - clock_.seconds());
        return Solver(std::move(problem), settings).solve(callbacks_);
    }

    Vector jittered(double spread) const {
        Vector values = Random(settings_.seed).vector(set_.count());
        for (double& value : values) value = 1 + spread / 2 * value;
        return values;
    }

    const ConstraintSet& set_;
    Settings settings_;
    const Supervisor& clock_;
    Callbacks callbacks_;
    Members all_;
};

// As `dualize` lists them.
Indices columns_with_equations(const Problem& problem) {
    const SparseMatrix p = both_triangles(problem.p);
    Indices columns;
    for (Index j = 0; j < problem.variables(); ++j) {
        if (problem.a.count_in(j) > 0 || problem.c[j] != 0 || p.count_in(j) > 0) columns.push_back(j);
    }
    return columns;
}

// The dual's equations are its last cone, and its cones are no constraints that an author wrote.
ConstraintSet constraints_of(const Problem& problem, bool of_dual, const Indices& fixed) {
    std::vector<Stage> stages{embed_cones(ConeKind::box)};
    if (of_dual) stages.emplace_back(dualize);
    const Pipeline plain(problem, std::move(stages));
    const Indices first_rows = first_packed_rows(*problem.layout);
    const Index last = plain.result().layout->count() - 1;
    return {plain.result(), [&](const ConstraintSet::Item& item) {
                return of_dual ? item.cone != last
                               : std::ranges::binary_search(fixed, first_rows[item.cone] + item.row);
            }};
}

}  // namespace

Conflict explain(const ProblemFile& file, const Settings& settings, const Callbacks& callbacks, const Indices& fixed) {
    validate(file.problem);
    const Supervisor clock(settings, callbacks);
    Indices sorted = fixed;
    sort_unique(sorted);
    Conflict conflict;
    for (const Status claim : {Status::primal_infeasible, Status::dual_infeasible}) {
        const bool of_dual = as_stated(claim, file.problem.convention) == Status::dual_infeasible;
        // Without a cost the dual is feasible.
        if (of_dual && max_abs(file.problem.c) == 0) {
            conflict.status = Status::optimal;
            continue;
        }
        const ConstraintSet set = constraints_of(file.problem, of_dual, sorted);
        const ConflictSearch search(set, settings, clock, callbacks);
        conflict.status = search.test(search.all());
        if (conflict.status == Status::optimal) continue;
        if (conflict.status != Status::primal_infeasible) break;
        conflict.status = claim;
        const Indices columns = columns_with_equations(file.problem);
        const auto named = [&](Index member, double change) {
            const ConstraintSet::Item& item = set.item(member);
            return of_dual ? name_column(file, columns[item.row], -change)
                           : name_row(file, item.cone, item.row, change);
        };
        Members members = search.find_small_set();
        conflict.is_irreducible = search.filter(members);
        std::ranges::sort(members);
        for (const Index member : members) conflict.constraints.push_back(named(member, 0));
        if (const auto cure = search.find_cure()) {
            conflict.total_change = 0;
            for (Index k = 0; k < length(cure->first); ++k) {
                conflict.cure.push_back(named(cure->first[k], cure->second[k]));
                conflict.total_change += std::abs(cure->second[k]);
            }
        }
        break;
    }
    return conflict;
}

}  // namespace chorda
