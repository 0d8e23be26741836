#pragma once

#include "network/halo.hpp"

namespace chorda {

/// The root's plan for spreading the rows, or the columns, over ranks: who owns each, and who has a ghost of it.
class Ownership {
public:
    using Numbers = std::vector<std::uint32_t>;

    Ownership(std::vector<std::int32_t> owner, Index ranks);

    Index owner(Index entry) const { return owner_[entry]; }

    /// Notes that a rank needs an entry. Call `settle` after the last, and before anything below.
    void need(Index rank, Index entry) {
        if (owner_[entry] != rank) ghosts_[rank].emplace_back(owner_[entry], entry);
    }
    void settle();

    /// Where an entry that a rank owns or needs lies in its part.
    Index place(Index rank, Index entry) const;

    const Numbers& own(Index rank) const { return own_[rank]; }
    Numbers own_and_ghosts(Index rank) const;
    Halo::Plan plan(Index rank) const;

private:
    using Ghost = std::pair<Index, Index>;  // its owner, and its number

    std::vector<std::int32_t> owner_;
    Numbers place_;  // at the owner
    std::vector<Numbers> own_;
    std::vector<std::vector<Ghost>> ghosts_;
};

}  // namespace chorda
