// What ranks that each hold a part of a file need to decide things as one reader would. Every rank makes each call.
#pragma once

#include <numeric>

#include "base/error.hpp"
#include "network/packet.hpp"

namespace chorda {

/// Each rank's value, in their order. It passes through the root, so it is for small values.
template <typename Value>
std::vector<Value> from_every_rank(Communicator& ranks, const Value& own) {
    std::vector<Value> all;
    for (Packet& packet : gather(ranks, Packet().put(own))) all.push_back(packet.next<Value>());
    Packet whole = Packet().put(all);
    broadcast_resizing(ranks, whole.bytes);
    return whole.next<std::vector<Value>>();
}

/// The items of all ranks, one after the other.
template <typename Items>
Items join_over(Communicator& ranks, const Items& own) {
    Items all;
    for (const Items& items : from_every_rank(ranks, own)) all.insert(all.end(), items.begin(), items.end());
    return all;
}

/// Where a rank's items stand among everybody's.
struct Placement {
    Placement(Communicator& ranks, Index own_count) {
        const Indices counts = from_every_rank(ranks, own_count);
        before = std::accumulate(counts.begin(), counts.begin() + ranks.rank(), Index{0});
        total = std::accumulate(counts.begin(), counts.end(), Index{0});
    }

    Index before;
    Index total;
};

/// Runs work that does not communicate. Of the Errors that it throws, the root throws the lowest rank's, so a file with
/// several faults is always refused for its first.
template <typename Work>
void in_file_order(Communicator& ranks, const Work& work) {
    if (ranks.size() == 1) return work();
    std::string fault;
    try {
        work();
    } catch (const Error& error) {
        fault = error.what();
    }
    for (Packet& packet : gather(ranks, Packet().put(fault))) {
        if (const auto message = packet.next<std::string>(); !message.empty()) throw Error(message);
    }
    char all_is_well = 1;  // the other ranks wait for this
    broadcast(ranks, std::span(&all_is_well, 1));
}

}  // namespace chorda
