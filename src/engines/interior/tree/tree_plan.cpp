#include "engines/interior/tree/tree_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <queue>
#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "chordal/decomposition.hpp"

namespace chorda {
namespace {

double clique_cost(double order, double own) {
    return cost_model.tree_clique(order) + cost_model.tree_elimination * square(order) * own;
}

Cone joined_variables(const KktSystem<double>& system) {
    Index longest = 0;
    for (Index i = 0; i < system.rows.columns; ++i) longest = std::max(longest, system.rows.count_in(i));
    require_memory(40 * square(static_cast<double>(longest)),
                   fmt::format("the clique of a constraint with {} variables", longest));
    std::vector<Position> positions;
    weighted_gram(transpose(system.rows), Vector(system.rows.columns, 0.0), system.p)
        .for_each([&](Index i, Index j, double) { positions.push_back(Position::of(i, j)); });
    return Cone::psd(system.variables(), std::move(positions));
}

// A term goes to the first group that it touches, which then has all of its variables. One without any goes to the
// last.
void assign_terms(const KktSystem<double>& system, const Indices& group_of, TreePlan& plan) {
    const SparseMatrix& rows = system.rows;
    Index i = 0;
    for (const Cone& cone : system.cones) {
        for (const Index end = i + cone.size; i < end; ++i) {
            Index first = length(plan) - 1;
            for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) first = std::min(first, group_of[rows.row[k]]);
            (cone.is_zero() ? plan[first].equations : plan[first].inequalities).push_back(i);
        }
    }
    Index entry = 0;
    system.p.for_each([&](Index row, Index column, double value) {
        CliquePlan& clique = plan[std::min(group_of[row], group_of[column])];
        clique.curvature.push_back({row, column, value});
        clique.curvature_entries.push_back(entry++);
    });
}

void link_cliques(const SparseMatrix& rows, const Indices& group_of, TreePlan& plan) {
    Indices seen_in(group_of.size(), -1);
    double bytes = 0;
    double checked = 0;
    for (Index k = 0; k < length(plan); ++k) {
        CliquePlan& clique = plan[k];
        const auto add = [&](Index variable) {
            if (group_of[variable] == k || std::exchange(seen_in[variable], k) == k) return;
            clique.separator.push_back(variable);
            if (clique.parent < 0 || group_of[variable] < clique.parent) clique.parent = group_of[variable];
        };
        for (const Indices* kind : {&clique.equations, &clique.inequalities}) {
            for (const Index i : *kind) std::for_each_n(rows.row.begin() + rows.start[i], rows.count_in(i), add);
        }
        for (const Triplet& entry : clique.curvature) {
            add(entry.row);
            add(entry.column);
        }
        for (const Index child : clique.children) std::ranges::for_each(plan[child].separator, add);
        std::ranges::sort(clique.separator);
        if (clique.parent >= 0) plan[clique.parent].children.push_back(k);

        const Index order = length(clique.own) + length(clique.separator) + length(clique.equations);
        bytes += 16 * square(static_cast<double>(order));
        if (bytes > 1.1 * checked) require_memory(checked = bytes, "the clique tree");
    }
}

TreePlan in_postorder(TreePlan plan) {
    Indices parents;
    for (const CliquePlan& clique : plan) parents.push_back(clique.parent);
    const Indices number = postorder(parents);
    TreePlan sorted(plan.size());
    for (Index k = 0; k < length(plan); ++k) {
        CliquePlan& clique = sorted[number[k]] = std::move(plan[k]);
        if (clique.parent >= 0) clique.parent = number[clique.parent];
        for (Index& child : clique.children) child = number[child];
    }
    return sorted;
}

}  // namespace

double CliquePlan::cost() const {
    return clique_cost(static_cast<double>(own.size() + separator.size()), static_cast<double>(own.size()));
}

Indices find_groups(const KktSystem<double>& system) {
    const BlockPlan plan = BlockOrderings(joined_variables(system)).plan([](CliqueSizes clique) {
        return clique_cost(static_cast<double>(clique.order), static_cast<double>(clique.order) / 4);
    });
    Indices groups(plan.nodes.node_of.begin(), plan.nodes.node_of.end());
    groups.resize(system.variables(), 0);  // a complete graph has no plan
    return groups;
}

TreePlan plan_tree(const KktSystem<double>& system, const Indices& groups) {
    Indices used = groups;
    sort_unique(used);
    TreePlan plan(std::max<Index>(length(used), 1));
    Indices group_of(groups.size());
    for (Index j = 0; j < length(groups); ++j) {
        group_of[j] = std::ranges::lower_bound(used, groups[j]) - used.begin();
        plan[group_of[j]].own.push_back(j);
    }
    assign_terms(system, group_of, plan);
    link_cliques(system.rows, group_of, plan);
    return in_postorder(std::move(plan));
}

// Geist and Ng, "Task scheduling for parallel sparse Cholesky factorization".
Branching find_branches(const TreePlan& plan, Index workers) {
    Vector subtree_cost(plan.size(), 0.0);
    Indices first(plan.size());
    std::priority_queue<std::pair<double, Index>> tops;
    double total = 0;
    for (Index k = 0; k < length(plan); ++k) {
        total += plan[k].cost();
        subtree_cost[k] += plan[k].cost();
        first[k] = plan[k].children.empty() ? k : first[plan[k].children.front()];
        if (plan[k].parent >= 0) subtree_cost[plan[k].parent] += subtree_cost[k];
        if (plan[k].parent < 0) tops.emplace(subtree_cost[k], k);
    }

    Branching result;
    Index best_trunk = 0;
    double best_end = infinity;
    for (double trunk_cost = 0; !tops.empty() && trunk_cost < best_end;) {
        const auto [dearest, top] = tops.top();
        const double end = trunk_cost + std::max(dearest, (total - trunk_cost) / static_cast<double>(workers));
        if (end < 0.99 * best_end) {
            best_end = end;
            best_trunk = length(result.trunk);
        }
        tops.pop();
        for (const Index child : plan[top].children) tops.emplace(subtree_cost[child], child);
        result.trunk.push_back(top);
        trunk_cost += plan[top].cost();
    }
    result.trunk.resize(best_trunk);
    std::ranges::sort(result.trunk);

    const auto in_trunk = [&](Index k) { return std::ranges::binary_search(result.trunk, k); };
    tops = {};
    for (Index k = 0; k < length(plan); ++k) {
        if (!in_trunk(k) && (plan[k].parent < 0 || in_trunk(plan[k].parent))) tops.emplace(subtree_cost[k], k);
    }
    for (; !tops.empty(); tops.pop()) {
        result.branches.push_back({first[tops.top().second], tops.top().second + 1});
        result.costs.push_back(tops.top().first);
    }
    return result;
}

}  // namespace chorda
