#include "composite/decentralized/network.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "network/collectives.hpp"

namespace chorda::decentralized {
namespace {

// The first node that a search from node 0 misses, or the number of nodes.
Index first_unreached(const Network& network, bool forward, bool backward) {
    std::vector<Indices> next(network.nodes);
    for (const auto& [from, to] : network.links) {
        if (forward) next[from].push_back(to);
        if (backward) next[to].push_back(from);
    }
    std::vector<char> reached(network.nodes, 0);
    reached[0] = 1;
    for (Indices pending{0}; !pending.empty();) {
        const Index node = pending.back();
        pending.pop_back();
        for (const Index other : next[node]) {
            if (reached[other] == 0) pending.push_back(other);
            reached[other] = 1;
        }
    }
    return std::ranges::find(reached, 0) - reached.begin();
}

void require_connected(const Network& network) {
    if (length(network.links) < network.nodes - 1) {
        fail("the network is not connected: {} links cannot join {} nodes", network.links.size(), network.nodes);
    }
    if (const Index node = first_unreached(network, true, !network.directed); node < network.nodes) {
        fail("the network is not connected: no path leads from node 0 to node {}", node);
    }
    if (!network.directed) return;
    if (const Index node = first_unreached(network, false, true); node < network.nodes) {
        fail("the network is not connected: no path leads from node {} to node 0", node);
    }
}

// The output function of SplitMix64.
std::uint64_t scrambled(std::uint64_t bits) {
    bits += 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL;
    return bits ^ (bits >> 31);
}

}  // namespace

void validate(const Network& network, Index ranks) {
    composite::require_positive(network.nodes, "the number of nodes");
    for (Index k = 0; k < length(network.links); ++k) {
        const auto [from, to] = network.links[k];
        if (std::min(from, to) < 0 || std::max(from, to) >= network.nodes) {
            fail("link {} joins the nodes {} and {}, but the nodes are 0 to {}", k, from, to, network.nodes - 1);
        }
        if (from == to) fail("link {} joins node {} to itself; leave it out", k, from);
    }
    require_connected(network);
    if (!(network.activation > 0 && network.activation <= 1)) {
        fail("activation is {}; it must lie in (0, 1]", network.activation);
    }
    if (!network.hosts.empty()) composite::require_size(length(network.hosts), network.nodes, "the list of hosts");
    for (Index node = 0; node < length(network.hosts); ++node) {
        const Index host = network.hosts[node];
        if (host < 0 || host >= ranks)
            fail("node {} has the host {}, but the ranks are 0 to {}", node, host, ranks - 1);
    }
}

Indices hosts_of(const Network& network, Index ranks) {
    if (!network.hosts.empty()) return network.hosts;
    Indices hosts;
    for (Index rank = 0; rank < ranks; ++rank) hosts.resize(part_start(network.nodes, rank + 1, ranks), rank);
    return hosts;
}

bool link_is_up(const Network& network, Index seed, Index step, Index link) {
    if (network.activation < 1 && hashed_uniform(seed, step, link) >= network.activation) return false;
    return !network.is_up || network.is_up(step, link);
}

double hashed_uniform(Index seed, Index first, Index second) {
    return static_cast<double>(scrambled(scrambled(scrambled(seed) + first) + second) >> 11) * 0x1p-53;
}

}  // namespace chorda::decentralized
