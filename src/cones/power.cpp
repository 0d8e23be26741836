#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "cones/nonsymmetric_barrier.hpp"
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

// The symmetries multiply x by u, y by v, and z by u^a v^(1-a).
Index power_units(const Cone& cone, std::span<RowUnit> rows) {
    rows[0] = {0, 0};
    rows[1] = {1, 1};
    rows[2] = cone.exponent > 0 ? RowUnit{0, 1, cone.exponent} : rows[1];
    return 2;
}

/// φ(x, y) = x^a y^b bounds |z|, with b = 1 - a. The barrier is that of Chares, "Cones and interior-point algorithms
/// for structured convex optimization involving powers and exponentials".
template <typename Real>
class PowerShape : public CurvedCone<Real> {
public:
    using Triple = TripleOf<Real>;

    explicit PowerShape(double a)
        : CurvedCone<Real>({.p = 0,
                            .q = 1,
                            .r = 2,
                            .both_signs = true,
                            .p_weight = 1 - Real{a},
                            .q_weight = a,
                            .centre = {std::sqrt(1 + a), std::sqrt(2 - a), 0},
                            .curvature_exponent = a}),
          a_(a),
          b_(1 - Real{a}) {}

    typename CurvedCone<Real>::Bound bound(Real x, Real y) const override {
        const Real mean = y * pow(x / y, a_);
        return {mean, a_ * mean / x, b_ * mean / y, a_ * b_ * mean};
    }

    double dual_depth(const Triple& dual) const override {
        constexpr double deepest = 700;  // stands for the infinite depth of w = 0
        const auto [u, v, w] = dual;
        if (!(u > 0 && v > 0)) return -1;
        return w == 0 ? deepest : std::min(2 * rounded(log(bound(u / a_, v / b_).value / abs(w))), deepest);
    }

    // With z² = φ² exp(-r) and t = 1 - exp(-r), the gradient's equations leave one in r.
    Triple conjugate_point(const Triple& dual, double depth) const override {
        const auto equation = [depth, a = rounded(a_), b = rounded(b_)](double r) {
            const double t = -std::expm1(-r);
            const double first = b * t / (2 * a);
            const double second = a * t / (2 * b);
            return ValueAndSlope{r + 2 * a * std::log1p(first) + 2 * b * std::log1p(second) - depth,
                                 1 + (1 - t) * (b / (1 + first) + a / (1 + second))};
        };
        const double root = find_root(equation, 0, depth, std::max(depth / 2, depth - 1));
        const double spread = -2 / std::expm1(-root);
        const Real x = (a_ * spread + b_) / dual[0];
        const Real y = (b_ * spread + a_) / dual[1];
        return {x, y, (dual[2] < 0 ? 1 : -1) * bound(x, y).value * exp(Real{-root / 2})};
    }

private:
    Real a_;
    Real b_;
};

template <bool of_dual, typename Real>
std::unique_ptr<RowBarrier<Real>> make_power_barrier(const Cone& cone) {
    return make_nonsymmetric_barrier<Real>(std::make_unique<PowerShape<Real>>(cone.exponent), of_dual);
}

template <bool of_dual>
constexpr ConeRules power_rules_of(const char* name) {
    constexpr auto by_moreau = project_by_moreau<project_power>;
    return {.name = name,
            .dual = of_dual ? ConeKind::power : ConeKind::dual_power,
            .project = of_dual ? by_moreau : project_power,
            .project_on_dual = of_dual ? project_power : by_moreau,
            .units = power_units,
            .validate = validate_power,
            .make_barrier = {make_power_barrier<of_dual, double>, make_power_barrier<of_dual, DoubleDouble>},
            .term_signs = three_added_terms,
            .embed = as_polyhedron,
            .differentiate = differentiate_three_rows};
}

}  // namespace

const ConeRules power_rules = power_rules_of<false>("power");
const ConeRules dual_power_rules = power_rules_of<true>("dual_power");

}  // namespace chorda
