#pragma once

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// Moves the point's factors, as little as it can, toward Px + A'y + c = 0, by Gauss-Newton steps on R in y = R R'.
/// Near an optimum s R is near zero, so this removes the dual residual at a cost in the gap that is of second order.
/// The point must be in the problem's layout. Afterwards the entries of y are out of date.
void polish_factors(const Problem& problem, Point& point);

}  // namespace chorda
