#pragma once

#include <numeric>
#include <utility>

#include "base/types.hpp"

namespace chorda {

/// Union-find. Each set goes by its least member.
class DisjointSets {
public:
    explicit DisjointSets(Index size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

    Index find(Index item) {
        while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
        return item;
    }

    /// Returns the joined set.
    Index join(Index one, Index other) {
        one = find(one);
        other = find(other);
        if (other < one) std::swap(one, other);
        return parent_[other] = one;
    }

private:
    Indices parent_;
};

}  // namespace chorda
