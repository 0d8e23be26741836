#pragma once

#include "chordal/graph.hpp"

namespace chorda {

// Each returns the vertices in the order of their elimination.

/// Approximate minimum degree (AMD).
Vertices minimum_degree_order(const Graph& graph);

/// Nested dissection (METIS).
Vertices nested_dissection_order(const Graph& graph);

/// Maximum cardinality search, reversed (Tarjan and Yannakakis, "Simple linear-time algorithms to test chordality of
/// graphs"). It adds no fill to a graph that is already chordal.
Vertices maximum_cardinality_order(const Graph& graph);

/// Takes the vertex that makes the least fill, each time. On a power network that halves the work of minimum degree's
/// cliques. Empty if it would read more than `budget` entries of the neighbour lists.
Vertices minimum_fill_order(const Graph& graph, double budget);

}  // namespace chorda
