#pragma once

#include <cmath>
#include <utility>

#include "base/random.hpp"

namespace chorda {

/// A standard normal draw, by Marsaglia's polar method.
inline double draw_normal(Random& random) {
    for (;;) {
        const double first = random.symmetric();
        const double radius = square(first) + square(random.symmetric());
        if (radius > 0 && radius < 1) return first * std::sqrt(-2 * std::log(radius) / radius);
    }
}

inline Vector draw_normals(Random& random, Index size) {
    Vector values(size);
    for (double& value : values) value = draw_normal(random);
    return values;
}

inline void shuffle(Indices& order, Random& random) {
    for (Index i = length(order); i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
}

}  // namespace chorda
