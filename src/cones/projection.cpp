#include "cones/projection.hpp"

#include <algorithm>

#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Moreau's identity: the projection on K* is v + (the projection of -v on K).
template <typename Project>
void project_by_moreau(Span values, Span negated, const Project& project_on_cone) {
    for (Index i = 0; i < length(values); ++i) negated[i] = -values[i];
    project_on_cone(negated);
    add_scaled(values, 1, negated);
}

void project_three_dimensional(const Cone& cone, Span values, bool on_dual) {
    const bool exponential = cone.kind == ConeKind::exponential || cone.kind == ConeKind::dual_exponential;
    const bool named_dual = cone.kind == ConeKind::dual_exponential || cone.kind == ConeKind::dual_power;
    const auto primal = [&](Span point) {
        exponential ? project_exponential(point) : project_power(cone.exponent, point);
    };
    double negated[3];
    named_dual == on_dual ? primal(values) : project_by_moreau(values, negated, primal);
}

}  // namespace

void project(const Cone& cone, Span values) {
    if (values.empty()) return;
    switch (cone.kind) {
        case ConeKind::zero:
            return fill(values, 0);
        case ConeKind::nonnegative:
            for (double& value : values) value = std::max(value, 0.0);
            return;
        case ConeKind::box:
            return project_box(cone.lower, cone.upper, values);
        case ConeKind::second_order:
            return project_second_order(values);
        case ConeKind::psd:
            return project_psd(cone.order, values);
        case ConeKind::complex_psd:
            return project_complex_psd(cone.order, values);
        default:
            return project_three_dimensional(cone, values, false);
    }
}

void project_on_dual(const Cone& cone, Span values) {
    switch (cone.kind) {
        case ConeKind::zero:
            return;
        case ConeKind::box: {
            Vector negated(values.size());
            return project_by_moreau(values, negated, [&](Span point) { project(cone, point); });
        }
        case ConeKind::nonnegative:
        case ConeKind::second_order:
        case ConeKind::psd:
        case ConeKind::complex_psd:
            return project(cone, values);
        default:
            return project_three_dimensional(cone, values, true);
    }
}

Cone dual_of(Cone cone) {
    const auto exchange = [&](ConeKind one, ConeKind other) {
        cone.kind = cone.kind == one ? other : cone.kind == other ? one : cone.kind;
    };
    exchange(ConeKind::exponential, ConeKind::dual_exponential);
    exchange(ConeKind::power, ConeKind::dual_power);
    return cone;
}

}  // namespace chorda
