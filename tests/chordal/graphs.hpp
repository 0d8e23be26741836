#pragma once

#include "support/catch.hpp"

#include "chordal/decomposition.hpp"
#include "chordal/ordering.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {

/// Few edges leave isolated vertices and several components. No diagonal position is given.
inline Cone random_block(Index order, Index edges, Random& random) {
    std::vector<Position> positions;
    for (Index k = 0; k < edges; ++k) {
        const Index i = random.below(order);
        if (const Index j = random.below(order); i != j) positions.push_back(Position::of(i, j));
    }
    return Cone::psd(order, std::move(positions));
}

/// Joins each vertex to the `width` after it, around a ring or not.
inline Cone band_block(Index order, Index width, bool is_ring = false) {
    std::vector<Position> positions;
    for (Index i = 0; i < order; ++i) {
        for (Index j = i + 1; j <= i + width && (is_ring || j < order); ++j)
            positions.push_back(Position::of(i, j % order));
    }
    return Cone::psd(order, std::move(positions));
}

inline CliqueTree maximal_cliques(const Cone& block, Vertices (*ordering)(const Graph&) = minimum_degree_order) {
    const Graph graph = sparsity_graph(block);
    return build_clique_tree(graph, find_supernodes(graph, ordering(graph)));
}

/// The connected component of each vertex, numbered from 0 in the order of their first vertices.
inline Vertices connected_components(const Graph& graph) {
    Vertices component(graph.count(), -1);
    Vertices stack;
    Vertex found = 0;
    for (Vertex first = 0; first < graph.count(); ++first) {
        if (component[first] >= 0) continue;
        component[first] = found;
        for (stack = {first}; !stack.empty();) {
            const Vertex vertex = stack.back();
            stack.pop_back();
            for (const Vertex neighbour : graph[vertex]) {
                if (component[neighbour] < 0) stack.push_back(neighbour);
                component[neighbour] = found;
            }
        }
        ++found;
    }
    return component;
}

}  // namespace chorda::testing
