#include "composite/majorization/univariate.hpp"

#include <algorithm>
#include <tuple>

#include "linalg/root.hpp"

namespace chorda::majorization {
namespace {

/// Here entry k belongs to p^k.
ValueAndSlope horner(const Vector& polynomial, double p) {
    ValueAndSlope at{0, 0};
    for (Index k = length(polynomial) - 1; k >= 0; --k) at = {at.value * p + polynomial[k], at.slope * p + at.value};
    return at;
}

Vector derivative_of(ConstSpan coefficients) {
    Vector derivative(coefficients.begin(), coefficients.end());
    for (Index k = 0; k < length(derivative); ++k) derivative[k] *= k + 1;
    return derivative;
}

// It is monotone between the sign changes of its derivative, so each of those intervals holds at most one of its own.
Vector sign_changes(const Vector& polynomial, double low, double high) {
    if (polynomial.size() <= 1) return {};
    Vector ends = sign_changes(derivative_of(ConstSpan(polynomial).subspan(1)), low, high);
    ends.insert(ends.end(), {low, 0, high});
    std::ranges::sort(ends);
    Vector roots;
    for (Index k = 0; k + 1 < length(ends); ++k) {
        const bool rises = horner(polynomial, ends[k]).value < 0;
        if (rises == (horner(polynomial, ends[k + 1]).value < 0)) continue;
        const auto rising = [&](double p) {
            const ValueAndSlope at = horner(polynomial, p);
            return rises ? at : ValueAndSlope{-at.value, -at.slope};
        };
        roots.push_back(find_root(rising, ends[k], ends[k + 1], std::clamp(0.0, ends[k], ends[k + 1])));
    }
    return roots;
}

/// Fujiwara's bound.
double root_radius(const Vector& polynomial) {
    const Index degree = length(polynomial) - 1;
    double radius = 0;
    for (Index k = 0; k < degree; ++k) {
        radius = std::max(radius, 2 * std::pow(std::abs(polynomial[k] / polynomial.back()), 1.0 / (degree - k)));
    }
    return radius;
}

}  // namespace

double lowest_point(ConstSpan coefficients, double low, double high) {
    while (!coefficients.empty() && coefficients.back() == 0)
        coefficients = coefficients.first(coefficients.size() - 1);
    const Index degree = length(coefficients);
    if (degree == 0) return 0;
    const double leading = coefficients.back();
    if (degree == 2 && leading > 0) return std::clamp(-coefficients[0] / (2 * leading), low, high);
    if (high == infinity && leading < 0) return high;
    if (low == -infinity && (leading < 0) == (degree % 2 == 0)) return low;

    double best = 0;
    double least = 0;
    const auto consider = [&](double p) {
        const double rise = std::isfinite(p) ? rise_at(coefficients, p) : infinity;
        if (rise < least || (rise == least && std::abs(p) > std::abs(best))) std::tie(least, best) = std::pair{rise, p};
    };
    consider(low);
    consider(high);
    if (degree <= 2) return best;
    const Vector derivative = derivative_of(coefficients);
    const double radius = root_radius(derivative);
    for (const double p : sign_changes(derivative, std::max(low, -radius), std::min(high, radius))) consider(p);
    return best;
}

// An odd power lies below the mean of its two even neighbours, by (13.3).
void make_convex(Span coefficients) {
    for (Index k = 2; k < length(coefficients); k += 2) {
        coefficients[k - 1] += std::abs(coefficients[k]) / 2;
        coefficients[k + 1] += std::abs(coefficients[k]) / 2;
        coefficients[k] = 0;
    }
    for (Index k = 1; k < length(coefficients); k += 2) coefficients[k] = std::max(coefficients[k], 0.0);
}

}  // namespace chorda::majorization
