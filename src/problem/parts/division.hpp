#pragma once

#include "problem/parts/shard.hpp"

namespace chorda {

/// Which rank is to have what. A row of a separable cone goes where one of its variables is.
struct Division {
    /// Some of a block's cliques, by its own vertex numbers. One whose parent is on another rank has none.
    struct Cliques {
        VertexLists members;
        Indices parent;
        static auto fields(auto& self) { return std::tie(self.members.start, self.members.items, self.parent); }
    };

    // These two are the same on every rank.
    std::vector<std::int32_t> rank_of;         ///< per cone, unless it is split or separable
    std::map<Index, std::vector<Home>> homes;  ///< by split block, per vertex

    /// Without it, the homes are those of a nested dissection, and the ranks find their own cliques.
    bool has_cliques = false;
    std::map<Index, Cliques> cliques;  ///< this rank's, by block; one that is not here is whole
};

/// Splits the large sparse blocks by nested dissection, and deals out the other cones in runs of equal cost. Every rank
/// makes this call. The root sees the edges that are cut, and a block's whole pattern only if its vertices are not
/// numbered along it.
struct Dissection {
    Dissection(const ProblemShard& shard, Communicator& ranks) : Dissection(shard, ranks, ranks.size()) {}

    /// For so many ranks, which need not be those that have the shards.
    Dissection(const ProblemShard& shard, Communicator& ranks, Index parts);

    /// Whether nearly all the predicted work is in split blocks with a small interface. Otherwise the ranks would
    /// mostly exchange rows, and the cliques of one process are far better than these.
    bool is_thin() const { return thin_share > 0.8; }

    Division division;
    double thin_share = 0;
};

/// Moves the ranks' entries to their owners, and makes this rank's part of the problem. Every rank makes this call.
Problem divide(ProblemShard shard, Division division, Communicator& ranks);

}  // namespace chorda
