#pragma once

#include "cones/cone.hpp"

namespace chorda {

using Vertices = std::vector<Vertex>;

/// Many short lists of vertices in one array.
struct VertexLists {
    Indices start{0};
    Vertices items;

    Index count() const { return length(start) - 1; }
    std::span<const Vertex> operator[](Index k) const {
        return std::span(items).subspan(start[k], start[k + 1] - start[k]);
    }
    /// Ends the list that the last items were pushed to.
    void close() { start.push_back(length(items)); }
};

/// An undirected graph without loops, as each vertex's neighbours in ascending order.
using Graph = VertexLists;

/// The aggregate sparsity graph of a PSD block: an edge for each off-diagonal position that it stores.
Graph sparsity_graph(const Cone& block);

}  // namespace chorda
