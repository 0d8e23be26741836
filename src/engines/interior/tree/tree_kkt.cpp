#include "engines/interior/tree/tree_kkt.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "base/threads.hpp"
#include "engines/interior/tree/clique_setup.hpp"
#include "engines/interior/tree/remote_branches.hpp"

namespace chorda {
namespace {

/// Entries that lie side by side both in the system and in the forest.
struct Run {
    Index in_system;
    Index in_forest;
    Index count;

    void gather(ConstSpan system, Span forest) const {
        for (Index k = 0; k < count; ++k) forest[in_forest + k] = system[in_system + k];
    }
    void scatter(ConstSpan forest, Span system) const {
        for (Index k = 0; k < count; ++k) system[in_system + k] = forest[in_forest + k];
    }
};

void extend(std::vector<Run>& runs, Index in_system, Index in_forest) {
    const bool goes_on = !runs.empty() && runs.back().in_system + runs.back().count == in_system &&
                         runs.back().in_forest + runs.back().count == in_forest;
    if (!goes_on) runs.push_back({in_system, in_forest, 0});
    ++runs.back().count;
}

/// Eliminates the inequalities as in Hansson and Pakazad's (2.8), and leaves the rest to the cliques.
class TreeKkt : public KktSolver<double> {
public:
    TreeKkt(const KktSystem<double>& system, const TreePlan& plan, Communicator& ranks) : system_(system) {
        Branching branching = find_branches(plan, ranks.size() * thread_count());
        forest_.cliques.resize(plan.size());
        forest_.branches = std::move(branching.branches);
        trunk_ = std::move(branching.trunk);

        CliqueSetup setup(system.rows, plan, forest_.cliques);
        parallel_for(length(forest_.branches), [&](Index branch) {
            for (Index k = forest_.branches[branch].first; k < forest_.branches[branch].end; ++k) setup.set_up(k);
        });
        for (const Index k : trunk_) setup.set_up(k);
        forest_.lay_out();
        find_runs(plan);
        describe_tree(plan);
        remote_.emplace(forest_.branches.size() > 1 ? ranks : one_rank(), forest_, branching.costs);
        forest_.allocate();
        if (ranks.size() > 1) description_ += fmt::format(" on {} of {} ranks", remote_->ranks_in_use(), ranks.size());
    }

    void clear(Index regularization) override { regularization_ = regularization; }
    void add_element(Index /*element*/, Strided<const double> /*values*/) override {}

    bool factor() override {
        const Vector& weight = system_.hessian.diagonal;
        for (const Run& run : curvature_) run.gather(system_.p.value, forest_.weights);
        for (const Run& run : inequalities_) run.gather(weight, forest_.weights);
        remote_->start_factor(regularization_);
        const bool own = forest_.factor_branches(regularization_);
        return remote_->finish_factor() && own && std::ranges::all_of(trunk_, [&](Index k) {
                   return forest_.factor({k, k + 1});
               });
    }

    void solve(Span x, Span rows) override {
        const SparseMatrix& a = system_.rows;
        const Vector& weight = system_.hessian.diagonal;
        for (const auto [i, j, value] : bounds_) x[j] += weight[i] * rows[i] * value;
        for (const Index i : long_rows_) {
            const double factor = weight[i] * rows[i];
            for (Index k = a.start[i]; k < a.start[i + 1]; ++k) x[a.row[k]] += factor * a.value[k];
        }
        for (const Run& run : variables_) run.gather(x, forest_.values);
        for (const Run& run : equations_) run.gather(rows, forest_.values);
        pass_messages();
        for (const Run& run : variables_) run.scatter(forest_.values, x);
        for (const Run& run : equations_) run.scatter(forest_.values, rows);
        for (const auto [i, j, value] : bounds_) rows[i] = weight[i] * (value * x[j] - rows[i]);
        for (const Index i : long_rows_) {
            double sum = -rows[i];
            for (Index k = a.start[i]; k < a.start[i + 1]; ++k) sum += a.value[k] * x[a.row[k]];
            rows[i] = weight[i] * sum;
        }
    }

    std::string describe() const override { return description_; }
    bool uses_ranks() const override { return remote_->ranks_in_use() > 1; }
    double factor_cost() const override { return 0.4 * cost_; }
    double solve_cost() const override { return 0.2 * cost_; }

private:
    void pass_messages() {
        remote_->start_up();
        forest_.pass_up_branches();
        remote_->finish_up();
        for (const Index k : trunk_) forest_.pass_up({k, k + 1});
        std::for_each(trunk_.rbegin(), trunk_.rend(), [&](Index k) { forest_.pass_down({k, k + 1}); });
        remote_->start_down();
        forest_.pass_down_branches();
        remote_->finish_down();
    }

    void find_runs(const TreePlan& plan) {
        const SparseMatrix& a = system_.rows;
        Index weight = 0;
        Index value = 0;
        for (const CliquePlan& clique : plan) {
            for (const Index entry : clique.curvature_entries) extend(curvature_, entry, weight++);
            for (const Index i : clique.inequalities) {
                if (!CliqueSetup::is_bound(a, i)) continue;
                extend(inequalities_, i, weight++);
                bounds_.push_back({i, a.row[a.start[i]], a.value[a.start[i]]});
            }
            for (const Index i : clique.inequalities) {
                if (CliqueSetup::is_bound(a, i)) continue;
                extend(inequalities_, i, weight++);
                long_rows_.push_back(i);
            }
            for (const Index j : clique.own) extend(variables_, j, value++);
            for (const Index i : clique.equations) extend(equations_, i, value++);
        }
        // In the order of memory, whichever way the tree runs.
        std::ranges::sort(bounds_, {}, &Triplet::row);
        std::ranges::sort(long_rows_);
    }

    void describe_tree(const TreePlan& plan) {
        Index largest = 0;
        Index passed = 0;
        Index dropped = 0;
        for (Index k = 0; k < length(plan); ++k) {
            const Clique::Shape& shape = forest_.cliques[k].shape();
            largest = std::max(largest, shape.basic + shape.free + shape.shared);
            passed += shape.passed;
            dropped += shape.dropped;
            cost_ += plan[k].cost();
        }
        const Index branches = length(forest_.branches);
        description_ = fmt::format(
            "message passing on {} clique{} of order up to {} (equations: {} passed up, {} redundant), in {} branch{}",
            plan.size(), plan.size() == 1 ? "" : "s", largest, passed, dropped, branches, branches == 1 ? "" : "es");
    }

    const KktSystem<double>& system_;
    Index regularization_ = 0;
    Forest forest_;
    Indices trunk_;
    std::optional<RemoteBranches> remote_;
    std::vector<Run> curvature_;
    std::vector<Run> inequalities_;
    std::vector<Run> variables_;
    std::vector<Run> equations_;
    std::vector<Triplet> bounds_;  // the inequalities on one variable
    Indices long_rows_;            // and the others
    std::string description_;
    double cost_ = 0;
};

}  // namespace

std::unique_ptr<KktSolver<double>> make_tree_kkt(const KktSystem<double>& system, const Indices& groups,
                                                 Communicator& ranks) {
    return std::make_unique<TreeKkt>(system, plan_tree(system, groups.empty() ? find_groups(system) : groups), ranks);
}

}  // namespace chorda
