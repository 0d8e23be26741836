// In continuous time any input that passed the check will do. But one sample can jump the narrow sectors round a
// vertex, and the steepest inputs then bounce across a valley for ever, however short the period. So the input that
// lowers V for the longest time comes first: if any of them does so for a whole period, this one does.
#include "applications/lyapunov/check.hpp"

#include <algorithm>
#include <tuple>

namespace chorda::lyapunov {
namespace {

/// For how long V falls along x + t w, up to the horizon.
double time_of_descent(const Domain& domain, const CheckedFunction& checked, const State& x, Index triangle,
                       const State& w, double horizon) {
    constexpr Index most_crossings = 64;  // rounding can lead round a vertex for ever
    double time = 0;
    for (Index crossings = 0; crossings < most_crossings && time < horizon; ++crossings) {
        if (triangle == Domain::outside || inner(checked.gradients[triangle], w) >= 0) break;
        std::pair exit{infinity, Domain::outside};
        for (Index j = 0; j < 3; ++j) {
            const State& from = domain.corner(triangle, j + 1);
            const State edge = domain.corner(triangle, j + 2) - from;
            const double approach = cross(w, edge);
            if (approach <= 0) continue;
            exit = std::min(exit, {cross(edge, x - from) / approach, domain.triangles[triangle].neighbours[j]});
        }
        std::tie(time, triangle) = exit;
    }
    return std::min(time, horizon);
}

}  // namespace

Index choose_input(const Domain& domain, const CheckedFunction& checked, const State& x, Index triangle, Index side) {
    const auto& [velocities, rates] = checked.sectors[triangle][side];
    const double rate_limit = std::max(*std::ranges::min_element(rates), std::min(-checked.verdict.decrease, 0.0));
    const double horizon =
        magnitude(domain.corner(triangle, side + 1) - domain.corner(triangle, side + 2)) / top_speed(velocities);
    std::tuple best{infinity, infinity, Index{0}};
    for (Index l = 0; l < length(rates); ++l) {
        if (rates[l] > rate_limit) continue;
        best = std::min(best, {-time_of_descent(domain, checked, x, triangle, velocities[l], horizon), rates[l], l});
    }
    return std::get<Index>(best);
}

}  // namespace chorda::lyapunov
