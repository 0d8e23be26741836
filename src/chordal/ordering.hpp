#pragma once

#include "chordal/graph.hpp"

namespace chorda {

// Each returns the vertices in the order of their elimination.

/// Approximate minimum degree (AMD).
Vertices minimum_degree_order(const Graph& graph);

/// Nested dissection (METIS).
Vertices nested_dissection_order(const Graph& graph);

/// Breadth first, from a far end of each component. On a long graph, few edges join one run of this order to the next.
Vertices level_order(const Graph& graph);

/// Not an order: each vertex's part, of so many equal ones with few edges between them. It halves the graph again and
/// again (METIS), with the first half of the parts rounded down.
Vertices bisect_recursively(const Graph& graph, Index parts);

/// Maximum cardinality search, reversed (Tarjan and Yannakakis, "Simple linear-time algorithms to test chordality of
/// graphs"). It adds no fill to a graph that is already chordal.
Vertices maximum_cardinality_order(const Graph& graph);

/// Takes the vertex that makes the least fill, each time. On a power network that halves the work of minimum degree's
/// cliques. Empty if it would read more than `budget` entries of the neighbour lists.
Vertices minimum_fill_order(const Graph& graph, double budget);

}  // namespace chorda
