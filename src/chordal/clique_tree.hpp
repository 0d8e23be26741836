#pragma once

#include <memory>

#include "chordal/supernodes.hpp"

namespace chorda {

/// The cliques of a chordal graph, in postorder, with the running-intersection property: what a clique shares with the
/// cliques after it lies in its parent. A graph with several components has several roots.
struct CliqueTree {
    VertexLists cliques;  ///< each ascending
    Indices parent;       ///< -1 at a root
    Vertices owner;       ///< per vertex: the last clique that holds it. In the others it is part of the separator

    Index count() const { return length(parent); }
    Index order() const { return length(owner); }
    Index largest() const;
};

/// Fills in the members of the cliques. Refuses a tree whose blocks cannot fit in memory.
CliqueTree build_clique_tree(const Graph& graph, const Supernodes& nodes);

/// The clique tree of a block whose pattern is chordal already; null when it is not.
std::unique_ptr<CliqueTree> exact_clique_tree(const Cone& block);

/// The block stored on the union of the cliques: its chordal extension.
Cone extended_block(const CliqueTree& tree, const Cone& block, bool is_split = false);

/// Finds, for each row of a clique's packed triangle, the row of the extended block that it copies.
class CliqueRows {
public:
    explicit CliqueRows(const Cone& extended);

    /// Valid until the next call.
    const Indices& of(std::span<const Vertex> clique);

private:
    const Cone& block_;
    Indices column_start_;
    Indices rows_;
};

}  // namespace chorda
