#include "chordal/decomposition.hpp"

#include <fmt/core.h>

#include <algorithm>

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

BlockOrderings::BlockOrderings(const Cone& block) : order_(block.order) {
    if (!block.is_sparse()) return;
    graph_ = sparsity_graph(block);
    minimum_degree_ = find_supernodes(graph_, minimum_degree_order(graph_));
    if (largest(minimum_degree_) > small_clique && minimum_degree_.count() > 1) {
        nested_dissection_ = find_supernodes(graph_, nested_dissection_order(graph_));
    }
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
    return best;
}

}  // namespace chorda
