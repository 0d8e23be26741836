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

Index one_unit(const Cone& /*cone*/, std::span<RowUnit> rows) {
    std::ranges::fill(rows, RowUnit());
    return 1;
}

Index unit_per_row(const Cone& cone, std::span<RowUnit> rows) {
    for (Index i = 0; i < cone.size; ++i) rows[i] = {i, i};
    return cone.size;
}

void clear_whole_cone(const Cone& /*cone*/, ConstSpan sizes, double floor, Span values) {
    if (max_abs(sizes) < floor) fill(values, 0);
}

void clear_each_row(const Cone& cone, ConstSpan sizes, double floor, Span values) {
    for (Index i = 0; i < cone.size; ++i) values[i] = std::abs(sizes[i]) < floor ? 0 : values[i];
}

}  // namespace chorda
