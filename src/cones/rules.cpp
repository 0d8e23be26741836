#include "cones/rules.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

const ConeRules& rules_of(const Cone& cone) {
    static constexpr const ConeRules* by_kind[] = {
        &zero_rules,        &nonnegative_rules,      &box_rules,   &second_order_rules, &psd_rules, &complex_psd_rules,
        &exponential_rules, &dual_exponential_rules, &power_rules, &dual_power_rules};
    return *by_kind[static_cast<int>(cone.kind)];
}

const char* name_of(ConeKind kind) { return rules_of({kind}).name; }

double closed_form_cost(const Cone& cone) { return cost_model.closed_form_projection(cone.size); }
double root_finding_cost(const Cone& cone) { return cost_model.root_finding_projection * cone.size; }

void fit_one_factor(const Cone& /*cone*/, Span factors) {
    double least = 0;
    for (const double factor : factors) least = least_factor(least, factor);
    fill(factors, least > 0 ? least : 1);
}

void fit_each_factor(const Cone& /*cone*/, Span factors) {
    for (double& factor : factors) factor = factor > 0 ? factor : 1;
}

void clear_whole_cone(const Cone& /*cone*/, ConstSpan sizes, double floor, Span values) {
    if (max_abs(sizes) < floor) fill(values, 0);
}

void clear_each_row(const Cone& cone, ConstSpan sizes, double floor, Span values) {
    for (Index i = 0; i < cone.size; ++i) values[i] = std::abs(sizes[i]) < floor ? 0 : values[i];
}

}  // namespace chorda
