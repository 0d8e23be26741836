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

}  // namespace chorda
