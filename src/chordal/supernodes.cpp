#include "chordal/supernodes.hpp"

namespace chorda {
namespace {

// Liu's algorithm, with path compression. Vertices are named by their rank in the order.
Indices elimination_tree(const Graph& graph, const Vertices& order, const Vertices& rank) {
    Indices parent(graph.count(), -1);
    Indices ancestor(graph.count(), -1);
    for (Index k = 0; k < graph.count(); ++k) {
        for (const Vertex neighbour : graph[order[k]]) {
            for (Index i = rank[neighbour]; i >= 0 && i < k;) {
                const Index next = ancestor[i];
                ancestor[i] = k;
                if (next < 0) parent[i] = k;
                i = next;
            }
        }
    }
    return parent;
}

// The entries of each column of the Cholesky factor, in time linear in the graph (Gilbert, Ng and Peyton, "An efficient
// algorithm to compute row and column counts for sparse Cholesky factorization"). Row i's entries form a subtree. It
// adds 1 at each of its vertices in the graph, and takes 1 off where consecutive ones meet and above i.
Indices column_counts(const Graph& graph, const Vertices& order, const Vertices& rank, const Indices& parent) {
    const Index count = graph.count();
    const Indices number = postorder(parent);
    Indices by_number(count);
    Indices set(count);
    for (Index k = 0; k < count; ++k) by_number[number[k]] = set[k] = k;
    const auto find = [&](Index k) {
        while (set[k] != k) k = set[k] = set[set[k]];
        return k;
    };
    Indices counts(count, 0);
    Indices previous(count, -1);
    for (const Index j : by_number) {
        const auto add_to_row = [&](Index i) {
            ++counts[j];
            if (previous[i] >= 0) --counts[find(previous[i])];
            previous[i] = j;
        };
        add_to_row(j);
        for (const Vertex neighbour : graph[order[j]]) {
            if (rank[neighbour] > j) add_to_row(rank[neighbour]);
        }
        if (parent[j] < 0) continue;
        --counts[parent[j]];
        set[j] = parent[j];
    }
    for (Index j = 0; j < count; ++j) {
        if (parent[j] >= 0) counts[parent[j]] += counts[j];
    }
    return counts;
}

}  // namespace

Indices postorder(const Indices& parent) {
    const Index count = length(parent);
    Indices size(count, 1);
    for (Index k = 0; k < count; ++k) {
        if (parent[k] >= 0) size[parent[k]] += size[k];
    }
    Indices number(count);
    Indices last_free(count);
    Index last_free_root = count - 1;
    for (Index k = count - 1; k >= 0; --k) {
        Index& slot = parent[k] >= 0 ? last_free[parent[k]] : last_free_root;
        number[k] = slot;
        slot -= size[k];
        last_free[k] = number[k] - 1;
    }
    return number;
}

// Pothen and Sun's rule: a vertex joins the clique of a child whose column is just one entry longer.
Supernodes find_supernodes(const Graph& graph, const Vertices& order) {
    const Index count = graph.count();
    Vertices rank(count);
    for (Vertex k = 0; k < count; ++k) rank[order[k]] = k;
    const Indices parent = elimination_tree(graph, order, rank);
    const Indices counts = column_counts(graph, order, rank, parent);

    Indices joined_child(count, -1);
    for (Index k = 0; k < count; ++k) {
        if (parent[k] >= 0 && counts[k] == counts[parent[k]] + 1) joined_child[parent[k]] = k;
    }
    Supernodes nodes;
    nodes.node_of.resize(count);
    for (Index top = 0; top < count; ++top) {
        if (parent[top] >= 0 && joined_child[parent[top]] == top) continue;
        Index own = 0;
        for (Index k = top; k >= 0; k = joined_child[k], ++own) nodes.node_of[order[k]] = nodes.count();
        nodes.own_size.push_back(own);
        nodes.separator_size.push_back(counts[top] - 1);
        nodes.parent.push_back(parent[top]);
    }
    for (Index& link : nodes.parent) {
        if (link >= 0) link = nodes.node_of[order[link]];
    }
    return nodes;
}

}  // namespace chorda
