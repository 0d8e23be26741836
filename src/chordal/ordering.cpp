#include "chordal/ordering.hpp"

#include <amd.h>
#include <metis.h>

#include <memory>
#include <new>

#include "base/metis_lock.hpp"
#include "base/watch.hpp"

namespace chorda {
namespace {

Vertices order_by_amd(const Graph& graph) {
    if (graph.items.empty()) return maximum_cardinality_order(graph);
    const Indices neighbours(graph.items.begin(), graph.items.end());
    Indices order(graph.count());
    if (amd_l_order(graph.count(), graph.start.data(), neighbours.data(), order.data(), nullptr, nullptr) < AMD_OK) {
        throw std::bad_alloc();
    }
    return {order.begin(), order.end()};
}

Vertices order_by_metis(const Graph& graph) {
    if (graph.items.empty() || length(graph.items) > std::numeric_limits<idx_t>::max()) {
        return order_by_amd(graph);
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

Vertices order_under_watch(Vertices (*method)(const Graph&), const Graph& graph) {
    if (length(graph.items) < least_slow_ordering) return method(graph);
    const auto order = std::make_shared<Vertices>();
    Watch::run_abandonable([method, graph, order] { *order = method(graph); });
    return std::move(*order);
}

}  // namespace

Vertices minimum_degree_order(const Graph& graph) { return order_under_watch(order_by_amd, graph); }
Vertices nested_dissection_order(const Graph& graph) { return order_under_watch(order_by_metis, graph); }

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
