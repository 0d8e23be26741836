#pragma once

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// Checks a user's warm start, and fills in what it lacks: zero for x and y, and b - Ax for s.
/// Throws an Error that names a part of the wrong length or an entry that is not finite.
Point complete_start(const Problem& problem, Point point);

}  // namespace chorda
