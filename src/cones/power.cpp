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
    const auto excess = [&](double height, double drop) {
        const double pull = height * drop;
        const double first = pulled(x, a * pull);
        const double second = pulled(y, b * pull);
        const double mean = std::pow(first, a) * std::pow(second, b);
        const double growth = a * a / (first * (2 * first - x)) + b * b / (second * (2 * second - y));
        return ValueAndSlope{height - mean, 1 - mean * growth * (drop - height)};
    };
    // |z| = height + drop. The unknown is the root of the smaller part, since x or y may be as large as that root.
    const bool is_high = excess(z / 2, z / 2).value < 0;
    const auto along_root = [&](double root) {
        const double part = root * root;
        const auto [value, slope] = is_high ? excess(z - part, part) : excess(part, z - part);
        return ValueAndSlope{is_high ? -value : value, 2 * root * slope};
    };
    const double part = z > 0 ? square(find_root(along_root, 0, std::sqrt(z / 2), std::sqrt(z / 4))) : 0;
    values[0] = size * pulled(x, a * part * (z - part));
    values[1] = size * pulled(y, b * part * (z - part));
    values[2] = std::copysign(size * (is_high ? z - part : part), values[2]);
}

}  // namespace chorda
