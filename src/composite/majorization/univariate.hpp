#pragma once

// Polynomials in one variable with no constant term. Entry k of the coefficients belongs to p^(k + 1).

#include "base/types.hpp"

namespace chorda::majorization {

inline double rise_at(ConstSpan coefficients, double p) {
    double sum = 0;
    for (Index k = length(coefficients) - 1; k >= 0; --k) sum = (sum + coefficients[k]) * p;
    return sum;
}

/// A global minimizer on an interval that holds 0; infinite if the polynomial falls without bound. A tie goes to the
/// farthest, as in Example 14, unless the polynomial is zero.
double lowest_point(ConstSpan coefficients, double low, double high);

/// Raises it to a convex polynomial with the same slope at 0. The number of coefficients must be even.
void make_convex(Span coefficients);

}  // namespace chorda::majorization
