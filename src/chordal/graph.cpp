#include "chordal/graph.hpp"

#include <numeric>

namespace chorda {

Graph sparsity_graph(const Cone& block) {
    Graph graph;
    graph.start.assign(block.order + 1, 0);
    block.for_each_position([&](Index, Position position) {
        if (position.row == position.column) return;
        ++graph.start[position.row + 1];
        ++graph.start[position.column + 1];
    });
    std::partial_sum(graph.start.begin(), graph.start.end(), graph.start.begin());
    graph.items.resize(graph.start.back());
    Indices next = graph.start;
    block.for_each_position([&](Index, Position position) {
        if (position.row == position.column) return;
        graph.items[next[position.row]++] = position.column;
        graph.items[next[position.column]++] = position.row;
    });
    return graph;
}

Vertices connected_components(const Graph& graph) {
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

}  // namespace chorda
