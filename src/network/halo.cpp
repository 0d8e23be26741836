#include "network/halo.hpp"

#include <algorithm>

namespace chorda {

Halo::Halo(Communicator& ranks, const std::vector<Ghost>& ghosts, const std::function<Index(const Key&)>& find)
    : ranks_(&ranks) {
    for (const Ghost& ghost : ghosts) append_pair(ghost.entry, ghost.owner, true);
    const ByRank<Ghost> asked =
        deliver(ranks, ByRank<Ghost>::sort(ghosts, ranks.size(), [](const Ghost& ghost) { return ghost.owner; }));
    for (Index rank = 0; rank < ranks.size(); ++rank) {
        for (const Ghost& ghost : asked[rank]) append_pair(find(ghost.key), rank, false);
    }
}

const Halo& Halo::none() {
    static const Halo halo;
    return halo;
}

void Halo::append_pair(Index entry, Index other_rank, bool is_ghost) {
    std::vector<Link>& links = is_ghost ? owners_ : readers_;
    auto link = std::ranges::lower_bound(links, other_rank, {}, &Link::rank);
    if (link == links.end() || link->rank != other_rank) link = links.insert(link, {other_rank, {}});
    link->entries.push_back(entry);
    if (is_ghost) ghosts_.push_back(entry);
}

void Halo::append(const Halo& other, const std::function<Index(Index)>& place) {
    for (const bool is_ghost : {true, false}) {
        for (const Link& link : is_ghost ? other.owners_ : other.readers_) {
            for (const Index entry : link.entries) {
                if (const Index here = place(entry); here >= 0) append_pair(here, link.rank, is_ghost);
            }
        }
    }
}

void Halo::append_common(Index entry) {
    if (!ranks_->is_root()) return append_pair(entry, 0, true);
    for (Index rank = 1; rank < ranks_->size(); ++rank) append_pair(entry, rank, false);
}

std::vector<bool> Halo::shared(Index count) const {
    std::vector<bool> is_shared(count, false);
    for (const Index entry : ghosts_) is_shared[entry] = true;
    for (const Link& link : readers_) {
        for (const Index entry : link.entries) is_shared[entry] = true;
    }
    return is_shared;
}

const std::byte* Halo::exchange(const std::byte* values, Index entry_bytes, const std::vector<Link>& to,
                                const std::vector<Link>& from) const {
    Index entries = length(ghosts_);
    for (const Link& link : readers_) entries += length(link.entries);
    buffer_.resize(entries * entry_bytes);
    sends_.clear();
    receives_.clear();
    std::byte* next = buffer_.data();
    for (const Link& link : from) {
        receives_.push_back({link.rank, {next, link.entries.size() * entry_bytes}});
        next += link.entries.size() * entry_bytes;
    }
    for (const Link& link : to) {
        sends_.push_back({link.rank, {next, link.entries.size() * entry_bytes}});
        for (const Index entry : link.entries) next = std::copy_n(values + entry * entry_bytes, entry_bytes, next);
    }
    ranks_->exchange(sends_, receives_);
    return buffer_.data();
}

}  // namespace chorda
