#include "chordal/ordering.hpp"

#include <amd.h>
#include <metis.h>

#include <memory>
#include <new>
#include <utility>

#include "base/error.hpp"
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

Vertices level_order(const Graph& graph) {
    Vertices order;
    order.reserve(graph.count());
    std::vector<char> searches(graph.count(), 0);  // that have reached each vertex
    for (Vertex first = 0; first < graph.count(); ++first) {
        const Index begin = length(order);
        // The second search starts where the first has ended.
        for (Vertex start = first; searches[first] < 2; start = order.back()) {
            order.resize(begin);
            order.push_back(start);
            const char search = ++searches[start];
            for (Index next = begin; next < length(order); ++next) {
                for (const Vertex neighbour : graph[order[next]]) {
                    if (std::exchange(searches[neighbour], search) != search) order.push_back(neighbour);
                }
            }
        }
    }
    return order;
}

Vertices bisect_recursively(const Graph& graph, Index parts) {
    if (length(graph.items) > std::numeric_limits<idx_t>::max())
        fail("a block with {} edges is over METIS's limit; number its vertices so that neighbours are near",
             graph.items.size() / 2);
    std::vector<idx_t> start(graph.start.begin(), graph.start.end());
    std::vector<idx_t> neighbours(graph.items.begin(), graph.items.end());
    auto count = static_cast<idx_t>(graph.count());
    auto wanted = static_cast<idx_t>(parts);
    idx_t weights = 1;
    idx_t cut = 0;
    std::vector<idx_t> part(count);
    const MetisLock lock;
    if (METIS_PartGraphRecursive(&count, &weights, start.data(), neighbours.data(), nullptr, nullptr, nullptr, &wanted,
                                 nullptr, nullptr, nullptr, &cut, part.data()) != METIS_OK) {
        throw std::bad_alloc();
    }
    return {part.begin(), part.end()};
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
