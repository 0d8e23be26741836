#include <algorithm>
#include <cmath>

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

}  // namespace

const ConeRules exponential_rules{"exponential", ConeKind::dual_exponential, project_exponential,
                                  project_by_moreau<project_exponential>};
const ConeRules dual_exponential_rules{"dual_exponential", ConeKind::exponential,
                                       project_by_moreau<project_exponential>, project_exponential};

}  // namespace chorda
