#pragma once

#include <cstring>
#include <functional>

#include "network/exchange.hpp"

namespace chorda {

/// Links the parts of a vector that is spread over ranks. Each entry has one owner, and is a ghost on the other ranks
/// that need it. Only ranks that have an entry in common exchange messages.
///
/// A vector is held in one of two ways. It is *consistent* when each ghost has its owner's value, as x and y are. It is
/// *additive* when an entry is the sum over the ranks, as the result of a product is. An entry may be a row of `width`
/// numbers.
class Halo {
public:
    /// The entries that this rank has in common with another, in an order that both know.
    struct Link {
        Index rank;
        Indices entries;
    };

    struct Ghost {
        Index entry;
        Index owner;
        Key key;
    };

    /// With nothing in common.
    Halo() = default;
    explicit Halo(Communicator& ranks) : ranks_(&ranks) {}

    /// Every rank makes this call. find(key) gives the entry at its owner.
    Halo(Communicator& ranks, const std::vector<Ghost>& ghosts, const std::function<Index(const Key&)>& find);

    /// Of a vector that is whole.
    static const Halo& none();

    /// Adds the entries of another halo, which become place(entry) here. A negative place leaves one out, and must do
    /// so on every rank that has it.
    void append(const Halo& other, const std::function<Index(Index)>& place);

    /// Adds an entry that every rank has, and the root owns.
    void append_common(Index entry);

    /// Adds an entry that one other rank has. Both must add theirs in the same order.
    void append_pair(Index entry, Index other_rank, bool is_ghost);

    Communicator& ranks() const { return *ranks_; }
    const Indices& ghosts() const { return ghosts_; }
    const std::vector<Link>& owners() const { return owners_; }    ///< of this rank's ghosts
    const std::vector<Link>& readers() const { return readers_; }  ///< which have ghosts of this rank's entries

    /// For each of so many entries, whether another rank has it too.
    std::vector<bool> shared(Index count) const;

    /// The entries of the whole vector, of which this rank has so many.
    Index whole_size(Index count) const { return count_over(*ranks_, count - length(ghosts_)); }

    template <typename Values>
    void clear_ghosts(Values&& values, Index width = 1) const {
        for (const Index entry : ghosts_) std::fill_n(std::data(values) + entry * width, width, 0);
    }

    /// Adds each ghost to its owner's entry, and leaves it zero.
    template <typename Values>
    void collect(Values&& values, Index width = 1) const {
        pass(std::data(values), width, owners_, readers_, std::plus());
        clear_ghosts(values, width);
    }

    /// Sets each ghost to its owner's entry.
    template <typename Values>
    void spread(Values&& values, Index width = 1) const {
        pass(std::data(values), width, readers_, owners_, [](auto /*old*/, auto fresh) { return fresh; });
    }

    /// Makes a vector consistent, with merge(one, other) over the ranks' values of each entry.
    template <typename Values, typename Merge>
    void combine(Values&& values, const Merge& merge, Index width = 1) const {
        pass(std::data(values), width, owners_, readers_, merge);
        spread(values, width);
    }

    /// Makes an additive vector consistent.
    template <typename Values>
    void add_up(Values&& values, Index width = 1) const {
        combine(values, std::plus(), width);
    }

    /// Makes a vector consistent at the largest value of each entry.
    template <typename Values>
    void take_largest(Values&& values) const {
        combine(values, [](auto one, auto other) { return std::max(one, other); });
    }

private:
    template <typename T, typename Merge>
    void pass(T* values, Index width, const std::vector<Link>& to, const std::vector<Link>& from,
              const Merge& merge) const {
        if (to.empty() && from.empty()) return;
        const std::byte* next = exchange(reinterpret_cast<const std::byte*>(values), width * sizeof(T), to, from);
        for (const Link& link : from) {
            for (const Index entry : link.entries) {
                for (T& value : std::span(values + entry * width, width)) {
                    T fresh;
                    std::memcpy(&fresh, next, sizeof fresh);
                    value = merge(value, fresh);
                    next += sizeof fresh;
                }
            }
        }
    }

    /// Returns what has come.
    const std::byte* exchange(const std::byte* values, Index entry_bytes, const std::vector<Link>& to,
                              const std::vector<Link>& from) const;

    Communicator* ranks_ = &one_rank();
    std::vector<Link> owners_;  // both by rank
    std::vector<Link> readers_;
    Indices ghosts_;
    mutable std::vector<std::byte> buffer_;
    mutable std::vector<Communicator::Send> sends_;
    mutable std::vector<Communicator::Receive> receives_;
};

}  // namespace chorda
