#pragma once

#include <bit>

#include "base/types.hpp"

namespace chorda {

/// Some of the numbers from 0 up to a limit, in two bits for each that there could be.
class Subset {
public:
    explicit Subset(Index limit = 0) : words_(limit / 64 + 1, 0) {}

    void insert(Index number) { words_[number / 64] |= std::uint64_t{1} << number % 64; }
    bool contains(Index number) const { return (words_[number / 64] >> number % 64 & 1U) != 0; }

    /// Returns the members, ascending. Call it after the last insertion, and before `place`.
    template <typename Number = Index>
    std::vector<Number> settle() {
        std::vector<Number> members;
        before_.resize(words_.size());
        for (Index k = 0; k < length(words_); ++k) {
            before_[k] = length(members);
            for (std::uint64_t word = words_[k]; word != 0; word &= word - 1)
                members.push_back(static_cast<Number>(64 * k + std::countr_zero(word)));
        }
        return members;
    }

    /// How many members are below a number.
    Index place(Index number) const {
        return before_[number / 64] + std::popcount(words_[number / 64] & ((std::uint64_t{1} << number % 64) - 1));
    }

private:
    std::vector<std::uint64_t> words_;
    Indices before_;
};

}  // namespace chorda
