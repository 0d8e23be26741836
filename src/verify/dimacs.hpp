#pragma once

#include <array>

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The six errors of Mittelmann, "An independent benchmarking of SDP and SOCP solvers", for a point as it stands:
/// y's equality residual and cone violation, the slack's residual and cone violation, the gap, and complementarity.
std::array<double, 6> dimacs_errors(const Problem& problem, const Point& point);

}  // namespace chorda
