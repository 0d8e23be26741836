#pragma once

#include <cmath>

#include "base/types.hpp"

namespace chorda {

struct ValueAndSlope {
    double value;
    double slope;
};

/// Where a function changes from negative to positive in [low, high], or the end that is nearest to such a point.
/// Newton's method, with a bisection whenever a step leaves the bracket or fails to halve.
template <typename Function>
double find_root(const Function& function, double low, double high, double start) {
    const double resolution = 1e-3 * machine_epsilon * (high - low);
    double point = start;
    double last_step = high - low;
    for (int i = 0; i < 200; ++i) {
        const auto [value, slope] = function(point);
        if (value == 0) break;
        (value < 0 ? low : high) = point;
        double next = point - value / slope;
        if (std::isfinite(slope) && next == point) break;
        if (!(next > low && next < high && 2 * std::abs(next - point) <= last_step)) next = (low + high) / 2;
        last_step = std::abs(next - point);
        point = next;
        if (last_step <= 2 * machine_epsilon * std::abs(point) + resolution) break;
    }
    return point;
}

}  // namespace chorda
