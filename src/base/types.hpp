#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <tuple>
#include <vector>

namespace chorda {

using Index = std::int64_t;
using Indices = std::vector<Index>;
using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double machine_epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double tiny = 1e-300;  ///< keeps a divisor or a base from being zero
inline constexpr double sqrt2 = 1.4142135623730950488;

template <typename Container>
Index length(const Container& container) {
    return static_cast<Index>(container.size());
}

/// Sorts a vector and drops its repeats.
template <typename Container>
void sort_unique(Container& items) {
    std::sort(items.begin(), items.end());
    items.erase(std::unique(items.begin(), items.end()), items.end());
}

constexpr double square(double value) { return value * value; }
constexpr double cube(double value) { return value * value * value; }
constexpr Index round_up(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

/// The number of entries in one triangle of a square matrix, diagonal included.
constexpr Index triangle_size(Index order) { return order * (order + 1) / 2; }

}  // namespace chorda
