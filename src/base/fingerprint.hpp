#pragma once

#include <bit>

#include "base/types.hpp"

namespace chorda {

/// The finalizer of SplitMix64: a bijection that keeps zero.
inline std::uint64_t mix_bits(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
}

/// A hash of numbers in places, in whatever order they are added. Checkpoints store it, so it must never change.
class Fingerprint {
public:
    void add(Index place, double number) {
        if (number != 0)
            sum_ += mix_bits(mix_bits(static_cast<std::uint64_t>(place)) ^ std::bit_cast<std::uint64_t>(number));
    }
    std::uint64_t value() const { return sum_; }

private:
    std::uint64_t sum_ = 0;
};

}  // namespace chorda
