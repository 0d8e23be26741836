#pragma once

#include <cstdint>

#include "base/types.hpp"

namespace chorda {

/// A small seeded generator (a 64-bit linear congruence with Knuth's MMIX constants) that repeats on every platform.
class Random {
public:
    explicit Random(std::uint64_t seed = 1) : state_(seed * 0x9E3779B97F4A7C15ULL + 1) {}

    /// Uniform on [0, 1).
    double uniform() {
        state_ = state_ * 6364136223846793005ULL + 1442695040888963407ULL;
        return static_cast<double>(state_ >> 11) * 0x1p-53;
    }

    /// Uniform on [-1, 1).
    double symmetric() { return 2 * uniform() - 1; }

    /// Uniform on 0 to count - 1.
    Index below(Index count) { return static_cast<Index>(uniform() * static_cast<double>(count)); }

    Vector vector(Index size) {
        Vector values(size);
        for (double& value : values) value = symmetric();
        return values;
    }

private:
    std::uint64_t state_;
};

}  // namespace chorda
