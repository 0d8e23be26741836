#include "applications/learning/nodes.hpp"

#include <algorithm>

#include "base/random.hpp"
#include "io/text/agreement.hpp"

namespace chorda {
namespace {

struct Hand {
    Shard samples;
    Indices nodes;  // of each sample
};

// Every pass round the nodes starts at a random one, or a file whose rows take turns would give each node one kind.
Indices draw_nodes(Index first, Index samples, Index nodes, Index seed) {
    Random random(seed);
    Indices drawn;
    for (Index pass = 0; pass < first + samples; pass += nodes) {
        const Index turn = random.below(nodes);
        for (Index i = std::max(pass, first); i < std::min(pass + nodes, first + samples); ++i)
            drawn.push_back((i + turn) % nodes);
    }
    return drawn;
}

// Sends a hand to one rank, and replaces it by the one from another.
void trade(Communicator& ranks, Hand& hand, Index to, Index from) {
    SparseMatrix& features = hand.samples.features;
    Packet out;
    out.put(features.start, features.row, features.value, hand.samples.targets, hand.nodes);
    const auto swap_bytes = [&](auto sent, auto received) {
        const Communicator::Send send{to, std::as_bytes(sent)};
        const Communicator::Receive receive{from, std::as_writable_bytes(received)};
        ranks.exchange({&send, 1}, {&receive, 1});
    };
    const Index size_out = length(out.bytes);
    Index size_in = 0;
    swap_bytes(std::span(&size_out, 1), std::span(&size_in, 1));
    Packet in;
    in.bytes.resize(size_in);
    swap_bytes(std::span(out.bytes), std::span(in.bytes));
    in.take(features.start, features.row, features.value, hand.samples.targets, hand.nodes);
    features.columns = length(hand.nodes);
}

}  // namespace

Nodes deal_to_nodes(Shard& own, Communicator& ranks, Index count, Index seed) {
    const Index size = ranks.size();
    Indices hosts;
    for (Index rank = 0; rank < size; ++rank) hosts.resize(part_start(count, rank + 1, size), rank);
    const Indices drawn = draw_nodes(Placement(ranks, own.count()).before, own.count(), count, seed);
    std::vector<Hand> hands(size, {own.slice(0, 0), {}});
    for (Index i = 0; i < own.count(); ++i) {
        Hand& hand = hands[hosts[drawn[i]]];
        hand.samples.append(own, i);
        hand.nodes.push_back(drawn[i]);
    }
    own = own.slice(0, 0);

    const Index first_node = part_start(count, ranks.rank(), size);
    std::vector<std::vector<std::pair<const Shard*, Index>>> members(std::ranges::count(hosts, ranks.rank()));
    for (Index distance = 1; distance < size; ++distance) {
        const Index to = (ranks.rank() + distance) % size;
        trade(ranks, hands[to], to, (ranks.rank() + size - distance) % size);
    }
    for (Index source = 0; source < size; ++source) {
        const Hand& hand = hands[(2 * ranks.rank() + size - source) % size];
        for (Index i = 0; i < hand.samples.count(); ++i)
            members[hand.nodes[i] - first_node].emplace_back(&hand.samples, i);
    }
    Nodes nodes{count, {0}};
    for (const auto& node : members) {
        for (const auto& [source, sample] : node) own.append(*source, sample);
        nodes.starts.push_back(own.count());
    }
    return nodes;
}

Nodes cut_into_nodes(const Shard& own, const Communicator& ranks, Index count) {
    const Index hosted =
        part_start(count, ranks.rank() + 1, ranks.size()) - part_start(count, ranks.rank(), ranks.size());
    Nodes nodes{count, {}};
    for (Index k = 0; k <= hosted; ++k) nodes.starts.push_back(part_start(own.count(), k, hosted));
    return nodes;
}

}  // namespace chorda
