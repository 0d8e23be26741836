#pragma once

#include "problem/parts/shard.hpp"

namespace chorda {

/// Some of a point's numbers, by their places in the whole problem. It carries a point between ranks that hold the
/// problem differently.
struct PointShard {
    /// Some columns of one of Point::factors.
    struct Factor {
        Index cone = 0;
        Index width = 0;
        Vertices vertices;
        Vector values;
        static auto fields(auto& self) { return std::tie(self.cone, self.width, self.vertices, self.values); }
    };

    std::vector<std::int32_t> variables;
    Vector x;
    std::vector<Key> rows;  ///< the cone, row and column of a ShardEntry
    Vector y;
    Vector s;
    std::vector<Factor> factors;

    static auto fields(auto& self) { return std::tie(self.variables, self.x, self.rows, self.y, self.s, self.factors); }

    void append(PointShard other);
};

/// This rank's own numbers, of a whole point or a part.
PointShard shard_of(const Point& point);

/// The same with a factor in place of each sparse block's y, so that it serves on any other cliques. Every rank makes
/// this call.
PointShard portable_shard_of(const Point& point);

// Every rank makes these calls.

/// On the root, the whole point of these parts. Without a layout, it gets one that has their positions.
Point gather_point(const Point& part, LayoutPtr whole = {});

/// The point that the ranks' shards make, on a problem or its parts. What they lack is zero.
Point fetch_point(const PointShard& shard, const Problem& problem);

}  // namespace chorda
