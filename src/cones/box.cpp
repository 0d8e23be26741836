#include <algorithm>
#include <cmath>

#include "cones/projection.hpp"
#include "linalg/root.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

// The cone is {(t, s): t >= 0, t lower <= s <= t upper}. For a given t the best s is a clip, and what remains is convex
// and piecewise quadratic in t.
void project_box(ConstSpan lower, ConstSpan upper, Span values) {
    const Span tail = values.subspan(1);
    const auto binding = [&](Index i, double t) {
        if (std::isfinite(upper[i]) && tail[i] > t * upper[i]) return upper[i];
        return std::isfinite(lower[i]) && tail[i] < t * lower[i] ? lower[i] : not_a_number;
    };
    const auto derivative = [&](double t) {
        ValueAndSlope sum{t - values[0], 1};
        for (Index i = 0; i < length(tail); ++i) {
            const double bound = binding(i, t);
            if (std::isnan(bound)) continue;
            sum.value += bound * (t * bound - tail[i]);
            sum.slope += bound * bound;
        }
        return sum;
    };
    const double t =
        derivative(0).value >= 0 ? 0 : find_root(derivative, 0, 2 * norm(values), std::max(values[0], 0.0));
    for (Index i = 0; i < length(tail); ++i) {
        if (const double bound = binding(i, t); !std::isnan(bound)) tail[i] = t * bound;
    }
    values[0] = t;
}

}  // namespace chorda
