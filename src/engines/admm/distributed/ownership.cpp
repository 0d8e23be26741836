#include "engines/admm/distributed/ownership.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace chorda {

Ownership::Ownership(std::vector<std::int32_t> owner, Index ranks)
    : owner_(std::move(owner)), place_(owner_.size()), own_(ranks), ghosts_(ranks) {
    if (owner_.size() > std::numeric_limits<std::uint32_t>::max()) fail("{} variables are over 2^32", owner_.size());
    for (Index entry = 0; entry < length(owner_); ++entry) {
        place_[entry] = own_[owner_[entry]].size();
        own_[owner_[entry]].push_back(entry);
    }
}

void Ownership::settle() {
    for (std::vector<Ghost>& ghosts : ghosts_) {
        sort_unique(ghosts);
    }
}

Index Ownership::place(Index rank, Index entry) const {
    if (owner_[entry] == rank) return place_[entry];
    const std::vector<Ghost>& ghosts = ghosts_[rank];
    return length(own_[rank]) + (std::ranges::lower_bound(ghosts, Ghost(owner_[entry], entry)) - ghosts.begin());
}

Ownership::Numbers Ownership::own_and_ghosts(Index rank) const {
    Numbers numbers = own_[rank];
    for (const Ghost& ghost : ghosts_[rank]) numbers.push_back(ghost.second);
    return numbers;
}

Halo::Plan Ownership::plan(Index rank) const {
    Halo::Plan plan;
    for (const Ghost& ghost : ghosts_[rank]) {
        if (plan.owners.empty() || plan.owners.back() != ghost.first) {
            plan.owners.push_back(ghost.first);
            plan.ghost_counts.push_back(0);
        }
        ++plan.ghost_counts.back();
    }
    for (Index reader = 0; reader < length(ghosts_); ++reader) {
        const std::vector<Ghost>& ghosts = ghosts_[reader];
        Indices read;
        for (auto ghost = std::ranges::lower_bound(ghosts, Ghost(rank, 0));
             ghost != ghosts.end() && ghost->first == rank; ++ghost) {
            read.push_back(place_[ghost->second]);
        }
        if (read.empty()) continue;
        plan.readers.push_back(reader);
        plan.read.push_back(std::move(read));
    }
    return plan;
}

}  // namespace chorda
