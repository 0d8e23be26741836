#pragma once

#include <string>

#include "chordal/merging.hpp"
#include "chordal/split_block.hpp"

namespace chorda {

/// Whether and how to split one PSD block into cliques, decided in memory linear in its nonzeros.
struct BlockPlan {
    Supernodes nodes;           ///< after merging; empty when the block is dense
    std::string ordering;       ///< "AMD" or "METIS"
    Index maximal_cliques = 0;  ///< before merging
    double whole_cost = 0;
    double split_cost = 0;

    bool splits() const { return nodes.count() > 1 && split_cost < whole_cost; }
    double cost() const { return splits() ? split_cost : whole_cost; }
    Index largest_clique() const;

    /// One sentence on why the block is or is not decomposed.
    std::string reason() const;
};

/// An order that is dear to find, and so is tried only for the engine that runs.
enum class Reordering {
    none,

    /// On a long ring, minimum degree carries the vertices of one cut through most cliques. Nested dissection then
    /// takes its place, unless that is no cure or costs far more.
    few_copies,

    least_fill,  ///< for a cost that grows steeply with a clique's order
};

/// The elimination orders of one block, found once and shared by every engine's plan.
class BlockOrderings {
public:
    /// For a part of a split block, which must outlive it, the plans are of the leaf, and their costs include the
    /// front.
    explicit BlockOrderings(const Cone& block, const SplitBlock* split = nullptr);

    /// Merges the cliques of the AMD and METIS extensions by the cost, and keeps the cheaper.
    BlockPlan plan(const CliqueCost& cost) const;

    CliqueTree tree(const BlockPlan& plan) const { return tree_of(plan.nodes); }

    /// That, or a better one by the plan's cost.
    CliqueTree tree(const BlockPlan& plan, const CliqueCost& cost, Reordering reordering) const;

private:
    CliqueTree tree_of(const Supernodes& nodes) const;
    Supernodes dissect() const;
    CliqueTree tree_with_few_copies(const BlockPlan& plan, const CliqueCost& cost) const;

    Index order_;
    const SplitBlock* split_;
    Graph graph_;
    Supernodes minimum_degree_;
    Supernodes nested_dissection_;
};

}  // namespace chorda
