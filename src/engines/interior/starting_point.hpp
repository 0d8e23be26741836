#pragma once

#include "engines/interior/path_follower.hpp"

namespace chorda {

/// Where a path begins: next to a given point, or else at one that the data suggest. It may factor the system.
Iterate<double> starting_point(const Problem& scaled, NewtonSystem<double>& system, Path path, const Point* near,
                               bool was_optimal);

}  // namespace chorda
