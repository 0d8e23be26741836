#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "cones/rules.hpp"
#include "linalg/root.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// The positive root of x² - start x = pull, without cancellation.
double pulled(double start, double pull) {
    const double root = std::sqrt(start * start + 4 * pull);
    return start >= 0 ? (start + root) / 2 : 2 * pull / (root - start);
}

// The cone is {(x, y, z): x, y >= 0, x^a y^(1-a) >= |z|}. The optimality conditions give x and y in terms of the
// projection's |z| (Hien, "Differential properties of Euclidean projection onto power cone").
void project_power(const Cone& cone, Span values) {
    const double size = max_abs(values);
    if (size == 0) return;
    const double a = cone.exponent;
    const double b = 1 - cone.exponent;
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

void validate_power(const Cone& cone, Index number) {
    if (!(cone.exponent >= 0 && cone.exponent <= 1))
        fail("cone {} ({}) has the exponent {}, outside [0, 1]", number, name_of(cone.kind), cone.exponent);
}

// With the exponent 1, the cone and its dual are both x ≥ |z|, y ≥ 0. With 0, x and y change places.
std::optional<Embedding> as_polyhedron(const Cone& cone) {
    if (cone.exponent != 0 && cone.exponent != 1) return std::nullopt;
    const Index bound = cone.exponent == 1 ? 0 : 1;
    const std::vector<Triplet> entries{{0, bound, 1}, {0, 2, 1}, {1, bound, 1}, {1, 2, -1}, {2, 1 - bound, 1}};
    return Embedding{Cone::nonnegative(3), SparseMatrix::from_triplets(3, 3, entries)};
}

constexpr ConeRules rules_with(const char* name, ConeKind dual, auto project, auto project_on_dual) {
    return {.name = name,
            .dual = dual,
            .project = project,
            .project_on_dual = project_on_dual,
            .validate = validate_power,
            .embed = as_polyhedron};
}

}  // namespace

const ConeRules power_rules =
    rules_with("power", ConeKind::dual_power, project_power, project_by_moreau<project_power>);
const ConeRules dual_power_rules =
    rules_with("dual_power", ConeKind::power, project_by_moreau<project_power>, project_power);

}  // namespace chorda
