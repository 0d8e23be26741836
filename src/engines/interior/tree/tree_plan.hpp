#pragma once

#include "engines/interior/kkt_solver.hpp"

namespace chorda {

/// A clique of the graph that joins the variables of each row and of each entry of P, with the terms that it is given.
struct CliquePlan {
    Indices own;        ///< the variables that are eliminated here, ascending
    Indices separator;  ///< those that it shares with its parent, ascending
    Indices equations;
    Indices inequalities;
    std::vector<Triplet> curvature;  ///< positions of P
    Indices curvature_entries;       ///< and where P stores each
    Indices children;
    Index parent = -1;

    /// The predicted seconds of a factorization and a few solves.
    double cost() const;
};

/// In postorder, so each subtree is one run that ends with its top. There may be several roots.
using TreePlan = std::vector<CliquePlan>;

/// Groups the variables by the merged cliques of a chordal embedding, from the AMD or the METIS order.
Indices find_groups(const KktSystem<double>& system);

/// The tree that results from eliminating the variables a group at a time, the lowest first.
TreePlan plan_tree(const KktSystem<double>& system, const Indices& groups);

/// The cliques from `first` to before `end`.
struct CliqueRange {
    Index first;
    Index end;
};

/// Subtrees that can be worked on side by side, the dearest first, and the trunk that is left above them.
struct Branching {
    std::vector<CliqueRange> branches;
    Vector costs;  ///< per branch
    Indices trunk;
};

/// Moves the top of the dearest branch to the trunk for as long as that promises this many workers an earlier end.
Branching find_branches(const TreePlan& plan, Index workers);

}  // namespace chorda
