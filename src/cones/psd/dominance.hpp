#pragma once

#include <cmath>

#include "cones/cone.hpp"
#include "linalg/shared_vectors.hpp"

namespace chorda {

/// A lower bound on the least eigenvalue of a real or Hermitian block, or zero: Gershgorin's, with the diagonal scaled
/// to one so that its sign does not depend on the units. A block that is split among ranks has a halo of its vertices,
/// and values that are zero at its ghosts.
inline double diagonal_dominance(const Cone& block, ConstSpan values, const Halo& vertices = Halo::none()) {
    if (vertices.ranks().size() == 1 && !(values.front() > 0 && values.back() > 0)) return 0;
    Vector root(block.order);
    block.for_each_part([&](Index i, Position at, bool) {
        if (at.row == at.column) root[at.row] = std::sqrt(std::max(values[i], 0.0));
    });
    vertices.spread(root);
    const double least = square(min_over(vertices.ranks(), root.empty() ? infinity : std::ranges::min(root)));
    if (!(least > 0)) return 0;
    Vector radius(block.order, 0.0);
    block.for_each_part([&](Index i, Position at, bool) {
        if (at.row == at.column || values[i] == 0) return;
        const double size = std::abs(values[i]) / (sqrt2 * root[at.row] * root[at.column]);
        radius[at.row] += size;
        radius[at.column] += size;
    });
    vertices.collect(radius);
    return least * (1 - max_abs(vertices.ranks(), radius));
}

}  // namespace chorda
