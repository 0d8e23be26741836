// A binary tree over the ranks, as nested dissection makes one. Each rank has a leaf. A node covers a run of ranks and
// has its halves for children, the first rounded down. It is held by the first rank of its second half, so each rank
// but the root holds one node. Its stage is its height.
#pragma once

#include <array>
#include <bit>
#include <utility>

#include "network/packet.hpp"

namespace chorda {

struct RankRun {
    Index first;
    Index end;

    bool is_leaf() const { return end - first == 1; }
    Index holder() const { return first + (end - first) / 2; }
    Index stage() const { return std::bit_width(static_cast<std::uint64_t>(end - first - 1)); }
    RankRun child_with(Index rank) const { return rank < holder() ? RankRun{first, holder()} : RankRun{holder(), end}; }
};

/// The lowest node above two leaves.
inline RankRun common_node(Index one, Index other, Index ranks) {
    RankRun node{0, ranks};
    while (!node.is_leaf() && (one < node.holder()) == (other < node.holder())) node = node.child_with(one);
    return node;
}

/// Passes values from the leaves up. At this rank's node, merge(the two children's values, stage) gives the node's.
template <typename Value, typename Merge>
void climb(Communicator& ranks, Value value, const Merge& merge) {
    const Index rank = ranks.rank();
    std::vector<RankRun> path{{0, ranks.size()}};
    while (!path.back().is_leaf()) path.push_back(path.back().child_with(rank));
    for (Index k = length(path) - 2; k >= 0; --k) {
        const RankRun node = path[k];
        if (node.holder() != rank) {
            if (path[k + 1].holder() == rank) Packet().put(value).send(ranks, node.holder());
            continue;
        }
        std::array<Value, 2> children;
        for (const Index side : {0, 1}) {
            const Index holder = node.child_with(rank - 1 + side).holder();
            children[side] = holder == rank ? std::exchange(value, {}) : Packet::receive(ranks, holder).next<Value>();
        }
        value = merge(children, node.stage());
    }
}

}  // namespace chorda
