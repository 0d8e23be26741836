#include <algorithm>
#include <cmath>

#include "cones/nonsymmetric_barrier.hpp"
#include "cones/rules.hpp"
#include "linalg/root.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// The cone is the closure of {(r, s, t): s > 0, s exp(r/s) <= t}. A projection on its curved part lies on a ray
// (ρ, 1, exp ρ), and ρ is the root of one function (Friberg, "Projection onto the exponential cone: a univariate
// root-finding problem").
void project_exponential(const Cone& /*cone*/, Span values) {
    const double size = max_abs(values);
    if (size == 0) return;
    const double r = values[0] / size;
    const double s = values[1] / size;
    const double t = values[2] / size;
    constexpr double flat = 50;  // beyond it, exp(-|ρ|) is lost in rounding

    if (s > 0 && s * std::exp(r / s) <= t) return;
    if (r > 0 && r * std::exp(s / r - 1) <= -t) return fill(values, 0);
    if (r <= 0 && r <= -flat * s) {
        values[1] = std::max(values[1], 0.0);
        values[2] = std::max(values[2], s > 0 ? values[1] * std::exp(r / s) : 0.0);
        return;
    }
    const double low = std::clamp(r > 0 ? 1 - s / r : -infinity, -2 * flat, flat);
    const double high = std::clamp(s > 0 ? r / s : infinity, low, flat);
    const auto equation = [&](double rho) {
        const double up = std::exp(rho);
        return ValueAndSlope{((rho - 1) * r + s) * up - (r - rho * s) / up - (rho * (rho - 1) + 1) * t,
                             (rho * r + s) * up + (r - (rho - 1) * s) / up - (2 * rho - 1) * t};
    };
    const double inset = std::min(1.0, (high - low) / 2);
    const double rho =
        find_root(equation, low, high, std::clamp(0.0, low + inset, std::max(low + inset, high - inset)));
    const double ray[3] = {rho, 1, std::exp(rho)};
    const double along = std::max(0.0, (r * ray[0] + s + t * ray[2]) / dot(ray, ray));
    for (int i = 0; i < 3; ++i) values[i] = along * ray[i] * size;
}

// The root of  h + log(1 + h) = depth,  by Halley's method from its Taylor series or its asymptote.
double solve_for_height(double depth) {
    constexpr double series_reach = 3;
    constexpr double last_change = 1e-5;  // what is left is its cube
    double h = depth < series_reach ? depth * (0.5 + depth * (1.0 / 16 - depth / 192)) : depth - std::log(depth);
    for (double change = depth; std::abs(change) > last_change * h; h -= change) {
        const double excess = h + std::log1p(h) - depth;
        change = excess * (1 + h) * (2 + h) / (square(2 + h) + excess / 2);
    }
    return h;
}

/// φ(s, t) = s log(t / s) bounds r from above.
template <typename Real>
class ExponentialShape : public CurvedCone<Real> {
public:
    using Triple = TripleOf<Real>;

    ExponentialShape()
        : CurvedCone<Real>({.p = 1,
                            .q = 2,
                            .r = 0,
                            .both_signs = false,
                            .p_weight = 1,
                            .q_weight = 1,
                            .centre = {-0.827838399065679, 0.805102001584795, 1.290927709856958},
                            .curvature_exponent = 1}) {}

    typename CurvedCone<Real>::Bound bound(Real s, Real t) const override {
        const Real logarithm = log(t / s);
        return {s * logarithm, logarithm - 1, s / t, s};
    }

    double dual_depth(const Triple& dual) const override {
        const auto [v, w, u] = dual;
        return u < 0 && w > 0 ? rounded(1 - v / u + log(-w / u)) : -1;
    }

    // With h = -1 / (u s), the gradient's equations leave  h + log(1 + h) = depth,  and  log(t / s) = 1 - h - v / u.
    Triple conjugate_point(const Triple& dual, double depth) const override {
        const auto [v, w, u] = dual;
        const Real h = solve_for_height(depth);
        const Real s = -1 / (u * h);
        return {s, (1 + h) / (h * w), s * (1 - 2 * h - v / u)};
    }
};

template <bool of_dual, typename Real>
std::unique_ptr<RowBarrier<Real>> make_exponential_barrier(const Cone& /*cone*/) {
    return make_nonsymmetric_barrier<Real>(std::make_unique<ExponentialShape<Real>>(), of_dual);
}

// (r + s log ratio, s, ratio t) lies in the cone when (r, s, t) does. The dual cone takes the inverse transpose.
template <bool of_dual>
void shear_exponential(double ratio, bool dual, Span values) {
    const double factor = dual ? 1 / ratio : ratio;
    if (dual == of_dual) {
        values[0] += values[1] * std::log(factor);
    } else {
        values[1] += values[0] * std::log(factor);
    }
    values[2] *= factor;
}

template <bool of_dual>
constexpr ConeRules exponential_rules_of(const char* name) {
    constexpr auto by_moreau = project_by_moreau<project_exponential>;
    return {
        .name = name,
        .dual = of_dual ? ConeKind::exponential : ConeKind::dual_exponential,
        .project = of_dual ? by_moreau : project_exponential,
        .project_on_dual = of_dual ? project_exponential : by_moreau,
        .boost = shear_exponential<of_dual>,
        .make_barrier = {make_exponential_barrier<of_dual, double>, make_exponential_barrier<of_dual, DoubleDouble>},
        .term_signs = three_added_terms,
        .differentiate = differentiate_three_rows};
}

}  // namespace

const ConeRules exponential_rules = exponential_rules_of<false>("exponential");
const ConeRules dual_exponential_rules = exponential_rules_of<true>("dual_exponential");

}  // namespace chorda
