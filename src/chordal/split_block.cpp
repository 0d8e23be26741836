#include "chordal/split_block.hpp"

#include <algorithm>

namespace chorda {

Index SplitBlock::last_stage() const {
    const double own = homes.empty() ? 0 : std::ranges::max(homes, {}, &Home::stage).stage;
    return static_cast<Index>(max_over(halo.ranks(), own));
}

Index stage_of(const CliqueTree& tree, Index clique, const SplitBlock* split) {
    if (split == nullptr) return 0;
    for (const Vertex vertex : tree.cliques[clique]) {
        if (eliminates(tree, clique, vertex, split)) return split->homes[vertex].stage;
    }
    return 0;
}

Graph leaf_graph(const Graph& graph, const std::vector<Home>& homes) {
    const auto is_inner = [&](Vertex vertex) { return homes[vertex].stage == 0; };
    Vertices border;
    for (Vertex vertex = 0; vertex < graph.count(); ++vertex) {
        if (!is_inner(vertex) && std::ranges::any_of(graph[vertex], is_inner)) border.push_back(vertex);
    }
    Graph leaf;
    leaf.items.reserve(graph.items.size() + border.size() * border.size());
    for (Vertex vertex = 0; vertex < graph.count(); ++vertex, leaf.close()) {
        if (is_inner(vertex)) {
            leaf.items.insert(leaf.items.end(), graph[vertex].begin(), graph[vertex].end());
        } else if (std::ranges::binary_search(border, vertex)) {
            std::ranges::copy_if(graph[vertex], std::back_inserter(leaf.items), is_inner);
            std::ranges::remove_copy(border, std::back_inserter(leaf.items), vertex);
            std::sort(leaf.items.begin() + leaf.start.back(), leaf.items.end());
        }
    }
    return leaf;
}

Graph inner_graph(const Graph& graph, const std::vector<Home>& homes) {
    const auto is_inner = [&](Vertex vertex) { return homes[vertex].stage == 0; };
    Graph inner;
    for (Vertex vertex = 0; vertex < graph.count(); ++vertex, inner.close()) {
        if (is_inner(vertex)) std::ranges::copy_if(graph[vertex], std::back_inserter(inner.items), is_inner);
    }
    return inner;
}

Vertices with_interface_last(Vertices order, const std::vector<Home>& homes) {
    std::stable_partition(order.begin(), order.end(), [&](Vertex vertex) { return homes[vertex].stage == 0; });
    return order;
}

CliqueTree with_front(const CliqueTree& leaf, const SplitBlock& split) {
    CliqueTree tree{.owner = Vertices(leaf.order(), -1)};
    const auto add = [&](std::span<const Vertex> clique, Index parent) {
        for (const Vertex vertex : clique) tree.owner[vertex] = static_cast<Vertex>(tree.count());
        tree.cliques.items.insert(tree.cliques.items.end(), clique.begin(), clique.end());
        tree.cliques.close();
        tree.parent.push_back(parent);
    };
    Indices number(leaf.count(), -1);
    for (Index k = 0; k < leaf.count(); ++k) {
        const auto is_eliminated = [&](Vertex v) { return leaf.owner[v] == k && split.homes[v].stage == 0; };
        if (std::ranges::none_of(leaf.cliques[k], is_eliminated)) continue;
        number[k] = tree.count();
        add(leaf.cliques[k], leaf.parent[k]);
    }
    for (Index& parent : tree.parent) parent = parent < 0 ? -1 : number[parent];
    if (!split.front.empty()) add(split.front, -1);
    return tree;
}

Cone split_block_on(const Cone& block, std::vector<Position> positions) {
    Cone part = block.on(std::move(positions));
    if (part.is_sparse()) return part;
    std::vector<Position> all;
    part.for_each_position([&](Index, Position at) { all.push_back(at); });
    part.pattern = std::move(all);
    return part;
}

}  // namespace chorda
