#include "chordal/ordering.hpp"

#include <amd.h>
#include <metis.h>

#include <new>

#include "base/metis_lock.hpp"

namespace chorda {

Vertices minimum_degree_order(const Graph& graph) {
    if (graph.items.empty()) return maximum_cardinality_order(graph);
    const Indices neighbours(graph.items.begin(), graph.items.end());
    Indices order(graph.count());
    if (amd_l_order(graph.count(), graph.start.data(), neighbours.data(), order.data(), nullptr, nullptr) < AMD_OK) {
        throw std::bad_alloc();
    }
    return {order.begin(), order.end()};
}

Vertices nested_dissection_order(const Graph& graph) {
    if (graph.items.empty() || length(graph.items) > std::numeric_limits<idx_t>::max()) {
        return minimum_degree_order(graph);
    }
    std::vector<idx_t> start(graph.start.begin(), graph.start.end());
    std::vector<idx_t> neighbours(graph.items.begin(), graph.items.end());
    auto count = static_cast<idx_t>(graph.count());
    std::vector<idx_t> order(count);
    std::vector<idx_t> inverse(count);
    const MetisLock lock;
    if (METIS_NodeND(&count, start.data(), neighbours.data(), nullptr, nullptr, order.data(), inverse.data()) !=
        METIS_OK) {
        throw std::bad_alloc();
    }
    return {order.begin(), order.end()};
}

Vertices maximum_cardinality_order(const Graph& graph) {
    // bucket[k] holds the vertices that once had k visited neighbours; stale entries are skipped.
    constexpr Vertex visited = -1;
    Vertices weight(graph.count(), 0);
    std::vector<Vertices> bucket(1);
    for (Vertex vertex = 0; vertex < graph.count(); ++vertex) bucket[0].push_back(vertex);
    Vertices order(graph.count());
    Index top = 0;
    for (Index left = graph.count(); left > 0;) {
        while (bucket[top].empty()) --top;
        const Vertex vertex = bucket[top].back();
        bucket[top].pop_back();
        if (weight[vertex] != top) continue;
        weight[vertex] = visited;
        order[--left] = vertex;
        if (++top == length(bucket)) bucket.emplace_back();
        for (const Vertex neighbour : graph[vertex]) {
            if (weight[neighbour] != visited) bucket[++weight[neighbour]].push_back(neighbour);
        }
    }
    return order;
}

}  // namespace chorda
