#include "chordal/decomposition.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/cost_model.hpp"
#include "chordal/ordering.hpp"

namespace chorda {
namespace {

// METIS takes many times longer than AMD, and cannot pay that back where AMD's cliques are this small.
constexpr Index small_clique = 20;

Index largest(const Supernodes& nodes) {
    Index size = 0;
    for (Index k = 0; k < nodes.count(); ++k) size = std::max(size, nodes.size(k));
    return size;
}

// The most cliques that a vertex is in, beyond those that its own edges account for.
Index most_copies(const Graph& graph, const CliqueTree& tree) {
    Vertices copies(tree.order(), 0);
    for (const Vertex vertex : tree.cliques.items) ++copies[vertex];
    Index most = 1;
    for (Vertex vertex = 0; vertex < tree.order(); ++vertex)
        most = std::max(most, copies[vertex] - length(graph[vertex]));
    return most;
}

}  // namespace

Index BlockPlan::largest_clique() const { return largest(nodes); }

std::string BlockPlan::reason() const {
    if (nodes.count() == 0) return "every entry is used, so there is nothing to decompose";
    if (maximal_cliques == 1) return "its chordal extension is one clique";
    if (nodes.count() == 1)
        return fmt::format("its {} cliques overlap so much that one block costs less", maximal_cliques);
    return fmt::format(
        "a step on {} cliques ({} before merging, {} order) costs {:.3g} times a step on the whole block",
        nodes.count(), maximal_cliques, ordering, split_cost / whole_cost);
}

BlockOrderings::BlockOrderings(const Cone& block, const SplitBlock* split) : order_(block.order), split_(split) {
    if (!block.is_sparse()) return;
    graph_ = sparsity_graph(block);
    if (split != nullptr) graph_ = leaf_graph(graph_, split->homes);
    const Vertices order = minimum_degree_order(graph_);
    minimum_degree_ = find_supernodes(graph_, split != nullptr ? with_interface_last(order, split->homes) : order);
    if (largest(minimum_degree_) > small_clique && minimum_degree_.count() > 1) nested_dissection_ = dissect();
}

Supernodes BlockOrderings::dissect() const {
    if (split_ == nullptr) return find_supernodes(graph_, nested_dissection_order(graph_));
    const Vertices order = nested_dissection_order(inner_graph(graph_, split_->homes));
    return find_supernodes(graph_, with_interface_last(order, split_->homes));
}

CliqueTree BlockOrderings::tree_of(const Supernodes& nodes) const {
    CliqueTree tree = build_clique_tree(graph_, nodes);
    return split_ != nullptr ? with_front(tree, *split_) : std::move(tree);
}

BlockPlan BlockOrderings::plan(const CliqueCost& cost) const {
    BlockPlan best;
    best.whole_cost = cost({order_});
    best.split_cost = infinity;
    const auto consider = [&](const Supernodes& maximal, const char* name) {
        if (maximal.count() == 0) return;
        Supernodes merged = merge_cliques(maximal, cost);
        const double price = total_cost(merged, cost);
        if (price < best.split_cost) best = {std::move(merged), name, maximal.count(), best.whole_cost, price};
    };
    consider(minimum_degree_, "AMD");
    consider(nested_dissection_, "METIS");
    if (split_ != nullptr) {  // it cannot be kept whole
        const double leaf = order_ > 0 ? best.split_cost : 0;
        best.split_cost = leaf + cost({length(split_->front)});
        best.whole_cost = best.nodes.count() > 1 ? infinity : best.split_cost;
    }
    return best;
}

CliqueTree BlockOrderings::tree(const BlockPlan& plan, const CliqueCost& cost, Reordering reordering) const {
    if (reordering == Reordering::few_copies) return tree_with_few_copies(plan, cost);
    if (reordering == Reordering::none || split_ != nullptr) return tree(plan);
    // It may take as long as one step.
    const Vertices order = minimum_fill_order(graph_, plan.split_cost / cost_model.kkt_entry);
    if (order.empty()) return tree(plan);
    const Supernodes merged = merge_cliques(find_supernodes(graph_, order), cost);
    return build_clique_tree(graph_,
                             merged.count() > 1 && total_cost(merged, cost) < plan.split_cost ? merged : plan.nodes);
}

CliqueTree BlockOrderings::tree_with_few_copies(const BlockPlan& plan, const CliqueCost& cost) const {
    constexpr Index harmless_copies = 40;
    constexpr Index least_cure = 3;
    constexpr double most_cost = 2;
    CliqueTree given = tree(plan);
    const Index copies = most_copies(graph_, given);
    if (copies <= harmless_copies || plan.ordering == "METIS") return given;
    const Supernodes merged = merge_cliques(nested_dissection_.count() > 0 ? nested_dissection_ : dissect(), cost);
    if (total_cost(merged, cost) > most_cost * plan.split_cost) return given;
    CliqueTree dissected = tree_of(merged);
    return least_cure * most_copies(graph_, dissected) < copies ? std::move(dissected) : std::move(given);
}

}  // namespace chorda
