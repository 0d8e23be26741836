#pragma once

#include <cmath>

#include "cones/cone.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

/// A lower bound on the least eigenvalue of a real or Hermitian block, or zero: Gershgorin's, with the diagonal scaled
/// to one so that its sign does not depend on the units. for_each_row(visit) calls visit(row, position).
template <typename ForEach>
double diagonal_dominance(Index order, ConstSpan values, const ForEach& for_each_row) {
    if (!(values.front() > 0 && values.back() > 0)) return 0;
    Vector root(order);
    for_each_row([&](Index i, Position at) {
        if (at.row == at.column) root[at.row] = std::sqrt(std::max(values[i], 0.0));
    });
    const double least = square(std::ranges::min(root));
    if (!(least > 0)) return 0;
    Vector radius(order, 0.0);
    for_each_row([&](Index i, Position at) {
        if (at.row == at.column || values[i] == 0) return;
        const double size = std::abs(values[i]) / (sqrt2 * root[at.row] * root[at.column]);
        radius[at.row] += size;
        radius[at.column] += size;
    });
    return least * (1 - max_abs(radius));
}

}  // namespace chorda
