#include "problem/parts/point_shard.hpp"

#include <algorithm>

#include "linalg/vector_ops.hpp"
#include "network/packet.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

Key key_of(const ShardEntry& place) { return {place.cone, place.row, place.column}; }

Vertex whole_vertex(const SplitBlock* split, Vertex vertex) {
    return split != nullptr ? split->vertices[vertex] : vertex;
}

void add_factor(PointShard& shard, const Layout& layout, Index k, const DenseMatrix& factor) {
    const SplitBlock* split = layout.split(k);
    PointShard::Factor& own = shard.factors.emplace_back(PointShard::Factor{layout.whole_cone(k), factor.rows});
    own.values.reserve(factor.values.size());
    for (Vertex vertex = 0; vertex < factor.columns; ++vertex) {
        if (split != nullptr && !split->owns(vertex)) continue;
        own.vertices.push_back(whole_vertex(split, vertex));
        own.values.insert(own.values.end(), factor.column(vertex).begin(), factor.column(vertex).end());
    }
}

// `is_wanted` is per cone.
PointShard own_entries(const Point& point, const std::vector<bool>& is_wanted) {
    const Layout& layout = *point.layout;
    PointShard shard;
    std::vector<char> is_own(point.x.size(), 1);
    if (layout.is_part()) layout.subdomain()->columns.clear_ghosts(is_own);
    for (Index j = 0; j < length(point.x); ++j) {
        if (is_own[j] == 0) continue;
        shard.variables.push_back(static_cast<std::int32_t>(layout.whole_column(j)));
        shard.x.push_back(point.x[j]);
    }
    is_own.assign(layout.rows(), 1);
    layout.row_halo().clear_ghosts(is_own);
    const std::vector<ShardEntry> places = whole_places(layout);
    for (Index k = 0; k < layout.count(); ++k) {
        for (Index i = layout.first_row(k); is_wanted[k] && i < layout.first_row(k + 1); ++i) {
            if (is_own[i] == 0) continue;
            shard.rows.push_back(key_of(places[i]));
            shard.y.push_back(point.y[i]);
            shard.s.push_back(point.s[i]);
        }
    }
    return shard;
}

LayoutPtr layout_holding(std::vector<Cone> cones, const std::vector<PointShard>& shards) {
    std::vector<std::vector<Position>> positions(cones.size());
    for (const PointShard& shard : shards) {
        for (const auto& [cone, row, column, unused] : shard.rows) {
            if (cones[cone].is_block()) positions[cone].push_back(Position::of(row, column));
        }
    }
    for (Index k = 0; k < length(cones); ++k) {
        if (cones[k].is_block()) cones[k] = cones[k].on(std::move(positions[k]));
    }
    return make_layout(std::move(cones));
}

void pour_shard(const PointShard& shard, Point& whole) {
    const Layout& layout = *whole.layout;
    for (Index k = 0; k < length(shard.x); ++k) whole.x[shard.variables[k]] = shard.x[k];
    for (Index k = 0; k < length(shard.rows); ++k) {
        const auto [cone, row, column, unused] = shard.rows[k];
        const Index own = layout.cone(cone).is_block() ? layout.cone(cone).find(Position::of(row, column)) : row;
        const Index i = layout.first_row(cone) + own + (row < column ? 1 : 0);
        if (own < 0) continue;
        whole.y[i] = shard.y[k];
        whole.s[i] = shard.s[k];
    }
    for (const auto& [cone, width, vertices, values] : shard.factors) {
        DenseMatrix& factor = whole.factors.try_emplace(cone, width, layout.cone(cone).order).first->second;
        for (Index k = 0; k < length(vertices); ++k)
            copy(ConstSpan(values).subspan(k * width, width), factor.column(vertices[k]));
    }
}

// All the blocks' factors travel at once, at the width of the widest.
void fetch_factors(const PointShard& shard, Point& point) {
    const Layout& layout = *point.layout;
    Vector widths(layout.whole_cones().size(), -1.0);
    for (const PointShard::Factor& factor : shard.factors) widths[factor.cone] = static_cast<double>(factor.width);
    max_over(layout.ranks(), widths);
    const auto widest = static_cast<Index>(widths.empty() ? -1 : std::ranges::max(widths));
    if (widest < 0) return;

    std::vector<Key> known;
    Vector rows;
    for (const auto& [cone, width, vertices, values] : shard.factors) {
        for (Index k = 0; k < length(vertices); ++k) {
            known.push_back({static_cast<std::int32_t>(cone), vertices[k]});
            rows.insert(rows.end(), values.begin() + k * width, values.begin() + (k + 1) * width);
            rows.resize(known.size() * widest, 0.0);
        }
    }
    std::vector<Key> wanted;
    for (Index k = 0; k < layout.count(); ++k) {
        const auto cone = static_cast<std::int32_t>(layout.whole_cone(k));
        if (widths[cone] < 0) continue;
        point.factors[k] = DenseMatrix(static_cast<Index>(widths[cone]), layout.cone(k).order);
        for (Vertex vertex = 0; vertex < layout.cone(k).order; ++vertex)
            wanted.push_back({cone, whole_vertex(layout.split(k), vertex)});
    }
    rows = fetch_rows(layout.ranks(), known, rows, widest, wanted);
    Index next = 0;
    for (auto& [k, factor] : point.factors) {
        for (Index j = 0; j < factor.columns; ++j)
            copy(ConstSpan(rows).subspan(widest * next++, factor.rows), factor.column(j));
        entries_from_factor(layout.cone(k), factor, layout.part(point.y, k));
    }
}

}  // namespace

void PointShard::append(PointShard other) {
    const auto join = [](auto& own, auto& more) {
        own.insert(own.end(), std::move_iterator(more.begin()), std::move_iterator(more.end()));
    };
    join(variables, other.variables);
    join(x, other.x);
    join(rows, other.rows);
    join(y, other.y);
    join(s, other.s);
    join(factors, other.factors);
}

PointShard shard_of(const Point& point) {
    PointShard shard = own_entries(point, std::vector<bool>(point.layout->count(), true));
    for (const auto& [k, factor] : point.factors) add_factor(shard, *point.layout, k, factor);
    return shard;
}

PointShard portable_shard_of(const Point& point) {
    const Layout& layout = *point.layout;
    std::vector<bool> is_plain(layout.count());
    for (Index k = 0; k < layout.count(); ++k)
        is_plain[k] = (!layout.cone(k).is_sparse() && layout.split(k) == nullptr) || !has_completion(point, k);
    PointShard shard = own_entries(point, is_plain);
    for (Index k = 0; k < layout.count(); ++k) {
        if (!is_plain[k]) add_factor(shard, layout, k, dual_factor(point, k));
    }
    return shard;
}

Point gather_point(const Point& part, LayoutPtr whole) {
    Communicator& ranks = part.layout->ranks();
    if (!ranks.is_root()) {
        Packet().put(shard_of(part)).send(ranks, 0);
        return {};
    }
    const Subdomain& subdomain = *part.layout->subdomain();
    const auto shard_from = [&](Index rank) {
        return rank == 0 ? shard_of(part) : Packet::receive(ranks, rank).next<PointShard>();
    };
    std::vector<PointShard> waiting;
    if (!whole) {
        for (Index rank = 0; rank < ranks.size(); ++rank) waiting.push_back(shard_from(rank));
        whole = layout_holding(*subdomain.whole_cones, waiting);
    }
    Point point{
        Vector(subdomain.whole_variables), Vector(whole->rows()), Vector(whole->rows()), whole, {}, part.proved};
    for (Index rank = 0; rank < ranks.size(); ++rank)
        pour_shard(waiting.empty() ? shard_from(rank) : std::move(waiting[rank]), point);
    return point;
}

Point fetch_point(const PointShard& shard, const Problem& problem) {
    const Layout& layout = *problem.layout;
    Point point{.layout = problem.layout};
    std::vector<Key> known;
    std::vector<Key> wanted;
    for (const std::int32_t variable : shard.variables) known.push_back({variable});
    for (Index j = 0; j < problem.variables(); ++j)
        wanted.push_back({static_cast<std::int32_t>(layout.whole_column(j))});
    point.x = fetch_rows(layout.ranks(), known, shard.x, 1, wanted);
    wanted.clear();
    for (const ShardEntry& place : whole_places(layout)) wanted.push_back(key_of(place));
    point.y = fetch_rows(layout.ranks(), shard.rows, shard.y, 1, wanted);
    point.s = fetch_rows(layout.ranks(), shard.rows, shard.s, 1, wanted);
    layout.row_halo().clear_ghosts(point.s);
    fetch_factors(shard, point);
    return point;
}

}  // namespace chorda
