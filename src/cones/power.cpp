#include <algorithm>
#include <cmath>

#include "cones/projection.hpp"
#include "linalg/root.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// The positive root of x² - start x = pull, without cancellation.
double pulled(double start, double pull) {
    const double root = std::sqrt(start * start + 4 * pull);
    return start >= 0 ? (start + root) / 2 : 2 * pull / (root - start);
}

}  // namespace

// The cone is {(x, y, z): x, y >= 0, x^a y^(1-a) >= |z|}. The optimality conditions give x and y in terms of the
// projection's |z| (Hien, "Differential properties of Euclidean projection onto power cone").
void project_power(double exponent, Span values) {
    const double size = max_abs(values);
    if (size == 0) return;
    const double a = exponent;
    const double b = 1 - exponent;
    const double x = values[0] / size;
    const double y = values[1] / size;
    const double z = std::abs(values[2]) / size;
    if (x >= 0 && y >= 0 && std::pow(x, a) * std::pow(y, b) >= z) return;
    if (x <= 0 && y <= 0 && std::pow(-x, a) * std::pow(-y, b) >= z * std::pow(a, a) * std::pow(b, b)) {
        return fill(values, 0);
    }
    const auto excess = [&](double height) {
        const double pull = height * (z - height);
        const double first = pulled(x, a * pull);
        const double second = pulled(y, b * pull);
        const double mean = std::pow(first, a) * std::pow(second, b);
        const double growth = a * a / (first * (2 * first - x)) + b * b / (second * (2 * second - y));
        return ValueAndSlope{height - mean, 1 - mean * growth * (z - 2 * height)};
    };
    const double height = z > 0 ? find_root(excess, 0, z, z / 2) : 0;
    values[0] = size * pulled(x, a * height * (z - height));
    values[1] = size * pulled(y, b * height * (z - height));
    values[2] = std::copysign(size * height, values[2]);
}

}  // namespace chorda
