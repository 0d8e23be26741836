#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "base/error.hpp"
#include "chordal/ordering.hpp"
#include "cones/rules.hpp"
#include "network/rank_tree.hpp"
#include "problem/parts/division.hpp"

namespace chorda {
namespace {

constexpr struct DissectionParameters {
    double densest = 0.1;          ///< a block with more of its entries is not expected to have small cliques
    double fill = 10;              ///< the entries of a sparse block's cliques, over its own
    double whole_share = 0.25;     ///< a block that costs no more than this share of a rank's load is not split
    Index least_leaf = 4;          ///< METIS wants a few vertices for each part
    double thin_interface = 0.05;  ///< of the vertices
} dissecting;

using Edges = std::vector<Position>;

// Whether the pieces are longer than they are wide, so that no other cut could be much better.
bool is_narrow(Index cut, Index order, Index ranks) {
    return square(static_cast<double>(cut)) <= static_cast<double>(order) * static_cast<double>(ranks);
}

struct Lift {
    Vertex vertex;
    Home home;
};

// One end of each edge that is cut goes up to the node that parts the two: the end with more such edges, or else the
// one in the first half.
template <typename PartOf>
std::vector<Lift> cover_cut(Edges cut, const PartOf& part, Index order, Index ranks) {
    sort_unique(cut);
    const auto node_of = [&](Position edge) { return common_node(part(edge.row), part(edge.column), ranks); };
    ByRank<Position> by_stage = ByRank<Position>::sort(cut, RankRun{0, ranks}.stage() + 1,
                                                       [&](Position edge) { return node_of(edge).stage(); });
    std::vector<Lift> lifts;
    std::vector<bool> is_lifted(order, false);
    for (Index stage = length(by_stage.start) - 2; stage > 0; --stage) {
        Vertices ends;
        for (const Position edge : by_stage[stage]) ends.insert(ends.end(), {edge.row, edge.column});
        std::ranges::sort(ends);
        const auto claim = [&](Vertex v) {
            return std::pair(std::ranges::upper_bound(ends, v) - std::ranges::lower_bound(ends, v), -part(v));
        };
        for (const Position edge : by_stage[stage]) {
            if (is_lifted[edge.row] || is_lifted[edge.column]) continue;
            const Vertex vertex = claim(edge.row) > claim(edge.column) ? edge.row : edge.column;
            is_lifted[vertex] = true;
            lifts.push_back(
                {vertex, {static_cast<std::int16_t>(node_of(edge).holder()), static_cast<std::int16_t>(stage)}});
        }
    }
    return lifts;
}

/// Each vertex's leaf, and the vertices that are lifted from theirs.
struct Cut {
    Vertices part;  // empty for runs of the vertices as they are numbered
    std::vector<Lift> lifts;

    Index leaf(Vertex vertex, Index order, Index ranks) const {
        return part.empty() ? part_of(vertex, order, ranks) : part[vertex];
    }
};

Cut cut_graph(const Graph& graph, Vertices part, Index ranks) {
    Cut cut{std::move(part)};
    const auto leaf = [&](Vertex vertex) { return cut.leaf(vertex, graph.count(), ranks); };
    Edges edges;
    for (Vertex vertex = 0; vertex < graph.count(); ++vertex) {
        for (const Vertex other : graph[vertex]) {
            if (other > vertex && leaf(other) != leaf(vertex)) edges.push_back({vertex, other});
        }
    }
    cut.lifts = cover_cut(std::move(edges), leaf, graph.count(), ranks);
    return cut;
}

// A search costs a fiftieth of METIS, and serves as well on a long graph.
Cut find_cut(Edges edges, Index order, Index ranks) {
    const Graph graph = sparsity_graph(Cone::psd(order, std::move(edges)));
    Vertices part(order);
    Index place = 0;
    for (const Vertex vertex : level_order(graph)) part[vertex] = static_cast<Vertex>(part_of(place++, order, ranks));
    Cut best = cut_graph(graph, std::move(part), ranks);
    const auto consider = [&](Cut other) {
        if (other.lifts.size() < best.lifts.size()) best = std::move(other);
    };
    if (!is_narrow(length(best.lifts), order, ranks)) consider(cut_graph(graph, {}, ranks));
    if (!is_narrow(length(best.lifts), order, ranks))
        consider(cut_graph(graph, bisect_recursively(graph, ranks), ranks));
    return best;
}

std::vector<Home> dissect_block(Edges edges, Index order, Communicator& ranks, Index parts, Index& interface) {
    Cut cut;
    const auto leaf = [&](Vertex vertex) { return cut.leaf(vertex, order, parts); };
    const auto to_root = [&](Edges some) { return route(ranks, std::move(some), [](Position) { return 0; }); };
    Edges crossing;
    std::ranges::copy_if(edges, std::back_inserter(crossing),
                         [&](Position at) { return leaf(at.row) != leaf(at.column); });
    sort_unique(crossing);
    if (is_narrow(count_over(ranks, length(crossing)), order, parts)) {
        cut.lifts = cover_cut(to_root(std::move(crossing)), leaf, order, parts);
    } else {
        crossing = Edges();
        edges = to_root(std::move(edges));
        if (ranks.is_root()) cut = find_cut(std::move(edges), order, parts);
    }
    broadcast_resizing(ranks, cut.part);
    broadcast_resizing(ranks, cut.lifts);
    std::vector<Home> homes(order);
    for (Index rank = 0; cut.part.empty() && rank < parts; ++rank) {
        std::fill(homes.begin() + part_start(order, rank, parts), homes.begin() + part_start(order, rank + 1, parts),
                  Home{static_cast<std::int16_t>(rank)});
    }
    for (Index vertex = 0; vertex < length(cut.part); ++vertex)
        homes[vertex].rank = static_cast<std::int16_t>(cut.part[vertex]);
    for (const Lift& lift : cut.lifts) homes[lift.vertex] = lift.home;
    interface = length(cut.lifts);
    return homes;
}

}  // namespace

Dissection::Dissection(const ProblemShard& shard, Communicator& ranks, Index parts) {
    if (parts > std::numeric_limits<std::int16_t>::max()) fail("{} ranks are over the limit of 32767", parts);
    const Index count = length(shard.cones);
    Vector costs(count, 0.0);
    for (const ShardEntry& entry : shard.entries) {
        if (entry.cone >= 0 && entry.row > entry.column) ++costs[entry.cone];
    }
    sum_over(ranks, costs);
    std::vector<bool> may_split(count);
    for (Index k = 0; k < count; ++k) {
        const Cone& cone = shard.cones[k];
        const bool is_sparse =
            cone.is_block() && costs[k] <= dissecting.densest * static_cast<double>(triangle_size(cone.order));
        may_split[k] = is_sparse && cone.order >= dissecting.least_leaf * parts && parts > 1;
        const double entries = is_sparse ? dissecting.fill * (costs[k] + cone.order) * cone.parts() : cone.size;
        costs[k] = cost_model.admm_block_entry * entries + (is_sparse ? 0 : projection_cost(cone));
    }
    const double total = std::accumulate(costs.begin(), costs.end(), tiny);

    std::map<Index, Edges> edges;
    for (Index k = 0; k < count; ++k) {
        may_split[k] = may_split[k] && costs[k] > dissecting.whole_share * total / static_cast<double>(parts);
        if (may_split[k]) edges[k] = {};
    }
    for (const ShardEntry& entry : shard.entries) {
        if (entry.cone >= 0 && entry.row != entry.column && may_split[entry.cone])
            edges[entry.cone].push_back(entry.position());
    }
    for (auto& [k, own] : edges) {
        Index interface = 0;
        division.homes[k] = dissect_block(std::move(own), shard.cones[k].order, ranks, parts, interface);
        if (interface <= dissecting.thin_interface * shard.cones[k].order) thin_share += costs[k] / total;
    }

    for (Index k = 0; k < count; ++k) costs[k] = may_split[k] || shard.cones[k].is_separable() ? 0 : costs[k];
    const double load = std::accumulate(costs.begin(), costs.end(), tiny) / static_cast<double>(parts);
    double before = 0;
    for (const double cost : costs) {
        division.rank_of.push_back(static_cast<std::int32_t>(std::min<double>((before + cost / 2) / load, parts - 1)));
        before += cost;
    }
}

}  // namespace chorda
