// Moves lists of plain items between all ranks. Every rank makes each call, and only ranks that have items for each
// other send any.
#pragma once

#include <array>
#include <numeric>

#include "network/collectives.hpp"

namespace chorda {

/// Items in runs, one for each rank.
template <typename Item>
struct ByRank {
    std::vector<Item> items;
    Indices start;  ///< per rank, and one past the last

    std::span<const Item> operator[](Index rank) const {
        return std::span(items).subspan(start[rank], start[rank + 1] - start[rank]);
    }

    /// Keeps the order within each run. rank_of(item) is asked twice.
    template <typename RankOf>
    static ByRank sort(const std::vector<Item>& given, Index ranks, const RankOf& rank_of) {
        ByRank sorted{std::vector<Item>(given.size()), Indices(ranks + 1, 0)};
        for (const Item& item : given) ++sorted.start[rank_of(item) + 1];
        std::partial_sum(sorted.start.begin(), sorted.start.end(), sorted.start.begin());
        Indices next = sorted.start;
        for (const Item& item : given) sorted.items[next[rank_of(item)]++] = item;
        return sorted;
    }
};

/// Takes where the runs for the other ranks start, and gives where theirs for this one will.
Indices incoming_starts(Communicator& ranks, const Indices& outgoing);

/// Sends each run to its rank. The result has a run from each.
template <typename Item>
ByRank<Item> deliver(Communicator& ranks, const ByRank<Item>& outgoing) {
    ByRank<Item> incoming{{}, incoming_starts(ranks, outgoing.start)};
    incoming.items.resize(incoming.start.back());
    std::vector<Communicator::Send> sends;
    std::vector<Communicator::Receive> receives;
    for (Index rank = 0; rank < ranks.size(); ++rank) {
        const auto room = std::span(incoming.items).subspan(incoming.start[rank], incoming[rank].size());
        if (rank == ranks.rank()) {
            std::ranges::copy(outgoing[rank], room.begin());
            continue;
        }
        if (!outgoing[rank].empty()) sends.push_back({rank, std::as_bytes(outgoing[rank])});
        if (!room.empty()) receives.push_back({rank, std::as_writable_bytes(room)});
    }
    ranks.exchange(sends, receives);
    return incoming;
}

/// Sends each item to rank_of(item). They arrive in the order of their senders, and then in their own.
template <typename Item, typename RankOf>
std::vector<Item> route(Communicator& ranks, std::vector<Item> items, const RankOf& rank_of) {
    if (ranks.size() == 1) return items;
    const auto outgoing = ByRank<Item>::sort(items, ranks.size(), rank_of);
    items = std::vector<Item>();
    return deliver(ranks, outgoing).items;
}

/// Names an item the same way on every rank.
using Key = std::array<std::int32_t, 4>;

/// Looks up rows of `width` numbers that may be on any rank. One that no rank has comes back as zeros.
Vector fetch_rows(Communicator& ranks, const std::vector<Key>& known, ConstSpan rows, Index width,
                  const std::vector<Key>& wanted);

}  // namespace chorda
