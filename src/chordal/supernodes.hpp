#pragma once

#include "chordal/graph.hpp"

namespace chorda {

/// The outline of a clique tree: sizes and links, without the cliques' members. It takes memory linear in the order,
/// so orderings can be compared and cliques merged before any fill is stored.
///
/// A clique is its own vertices (a supernode) plus its separator, which it shares with its parent.
/// Children come before their parents.
struct Supernodes {
    Vertices node_of;  ///< per vertex: the clique that owns it
    Indices own_size;  ///< per clique
    Indices separator_size;
    Indices parent;  ///< -1 at a root

    Index count() const { return length(parent); }
    Index size(Index k) const { return own_size[k] + separator_size[k]; }
};

/// The maximal cliques of the chordal extension that eliminating the vertices in this order gives.
Supernodes find_supernodes(const Graph& graph, const Vertices& order);

/// A numbering of a forest in which each subtree is one run that ends with its root. Returns each node's number.
Indices postorder(const Indices& parent);

}  // namespace chorda
