#pragma once

#include "chordal/clique_tree.hpp"
#include "network/halo.hpp"

namespace chorda {

/// Where and when a vertex of a split block is eliminated. What a rank eliminates at some stage needs, from the other
/// ranks, only the stages before it.
struct Home {
    std::int16_t rank = 0;
    std::int16_t stage = 0;

    /// An entry belongs to the end that is eliminated first. Neighbours of one stage are on one rank.
    static Index of_entry(Home one, Home other) { return one.stage <= other.stage ? one.rank : other.rank; }
};

/// One rank's part of a sparse PSD block whose clique tree runs over several ranks. The part is a block itself, on
/// some of the vertices, and may have none.
///
/// Nested dissection gives a rank one leaf of network/rank_tree.hpp and one node. The leaf's vertices have stage 0, and
/// the rank finds their cliques by itself. The others are the interface, and each node's are in one clique, its front.
struct SplitBlock {
    Vertices vertices;        ///< their numbers in the whole block, ascending
    std::vector<Home> homes;  ///< per vertex
    Halo halo;                ///< of the vertices
    Vertices front;           ///< empty if the node has no vertex of its own

    bool owns(Vertex vertex) const { return homes[vertex].rank == halo.ranks().rank(); }
    bool owns(Position at) const { return Home::of_entry(homes[at.row], homes[at.column]) == halo.ranks().rank(); }

    /// The place in this part of a vertex of the whole block, which must be here.
    Vertex find(Vertex number) const {
        return static_cast<Vertex>(std::ranges::lower_bound(vertices, number) - vertices.begin());
    }

    /// The last stage on any rank. Every rank makes this call.
    Index last_stage() const;
};

/// Whether a clique eliminates one of its vertices. `split` is null for a block that is all here.
inline bool eliminates(const CliqueTree& tree, Index clique, Vertex vertex, const SplitBlock* split) {
    return tree.owner[vertex] == clique && (split == nullptr || split->owns(vertex));
}

/// The stage at which a clique does so.
Index stage_of(const CliqueTree& tree, Index clique, const SplitBlock* split);

/// The graph of a leaf: the edges that touch its vertices, and a clique on their neighbours in the interface, which is
/// what eliminating them leaves.
Graph leaf_graph(const Graph& graph, const std::vector<Home>& homes);

/// The edges between two vertices of the leaf.
Graph inner_graph(const Graph& graph, const std::vector<Home>& homes);

/// Moves the interface to the end of an order.
Vertices with_interface_last(Vertices order, const std::vector<Home>& homes);

/// The cliques of a leaf's graph that eliminate a vertex of the leaf, and then the front. A clique whose parent is on
/// another rank is a root.
CliqueTree with_front(const CliqueTree& leaf, const SplitBlock& split);

/// As Cone::on, but it lists its positions even if it has them all: it is never projected on as a whole.
Cone split_block_on(const Cone& block, std::vector<Position> positions);

}  // namespace chorda
