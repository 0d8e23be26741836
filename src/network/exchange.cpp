#include "network/exchange.hpp"

#include <algorithm>

#include "base/fingerprint.hpp"

namespace chorda {
namespace {

// Each key has a rank that keeps its row for the others.
ByRank<Index> by_keeper(const std::vector<Key>& keys, Index ranks) {
    Indices places(keys.size());
    std::iota(places.begin(), places.end(), 0);
    return ByRank<Index>::sort(places, ranks, [&](Index k) {
        std::uint64_t hash = 0;
        for (const std::int32_t word : keys[k]) hash = hash * 0x9E3779B97F4A7C15ULL + static_cast<std::uint32_t>(word);
        return static_cast<Index>(mix_bits(hash) % static_cast<std::uint64_t>(ranks));
    });
}

template <typename Item>
ByRank<Item> pick_rows(std::span<const Item> rows, Index width, const ByRank<Index>& places) {
    ByRank<Item> picked{std::vector<Item>(places.items.size() * width), places.start};
    for (Index& start : picked.start) start *= width;
    for (Index k = 0; k < length(places.items); ++k) {
        if (places.items[k] >= 0)
            std::copy_n(rows.begin() + places.items[k] * width, width, picked.items.begin() + k * width);
    }
    return picked;
}

}  // namespace

// Each count travels by the binary digits of its distance, so a rank sends log2(size) messages (Bruck, Ho, Kipnis,
// Upfal and Weathersby, "Efficient algorithms for all-to-all communications in multiport message-passing systems").
Indices incoming_starts(Communicator& ranks, const Indices& outgoing) {
    const Index size = ranks.size();
    const auto ahead = [&](Index distance) { return (ranks.rank() + size + distance) % size; };
    Indices by_distance(size);
    for (Index d = 0; d < size; ++d) by_distance[d] = outgoing[ahead(d) + 1] - outgoing[ahead(d)];
    for (Index bit = 1; bit < size; bit *= 2) {
        Indices out;
        for (Index d = bit; d < size; d = (d + 1) | bit) out.push_back(by_distance[d]);
        Indices in(out.size());
        const Communicator::Send send{ahead(bit), std::as_bytes(std::span(out))};
        const Communicator::Receive receive{ahead(-bit), std::as_writable_bytes(std::span(in))};
        ranks.exchange({&send, 1}, {&receive, 1});
        for (Index d = bit, k = 0; d < size; d = (d + 1) | bit) by_distance[d] = in[k++];
    }
    Indices start(size + 1, 0);
    for (Index d = 0; d < size; ++d) start[ahead(-d) + 1] = by_distance[d];
    std::partial_sum(start.begin(), start.end(), start.begin());
    return start;
}

Vector fetch_rows(Communicator& ranks, const std::vector<Key>& known, ConstSpan rows, Index width,
                  const std::vector<Key>& wanted) {
    ByRank<Index> places = by_keeper(known, ranks.size());
    const Vector kept = deliver(ranks, pick_rows(rows, width, places)).items;
    std::vector<std::pair<Key, Index>> index;
    for (const Key& key : deliver(ranks, pick_rows<Key>(known, 1, places)).items) index.emplace_back(key, index.size());
    std::ranges::sort(index);

    places = by_keeper(wanted, ranks.size());
    const ByRank<Key> questions = deliver(ranks, pick_rows<Key>(wanted, 1, places));
    ByRank<Index> found{{}, questions.start};
    for (const Key& key : questions.items) {
        const auto match = std::ranges::lower_bound(index, std::pair(key, Index{0}));
        found.items.push_back(match != index.end() && match->first == key ? match->second : -1);
    }
    const Vector answers = deliver(ranks, pick_rows<double>(kept, width, found)).items;
    Vector fetched(answers.size());
    for (Index k = 0; k < length(wanted); ++k)
        std::copy_n(answers.begin() + k * width, width, fetched.begin() + places.items[k] * width);
    return fetched;
}

}  // namespace chorda
