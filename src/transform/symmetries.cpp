#include "transform/symmetries.hpp"

#include <cmath>

#include "cones/psd/dominance.hpp"

namespace chorda {

Symmetries::Symmetries(const Layout& layout) : rows(layout.rows()), halo(layout.ranks()) {
    for (Index k = 0; k < layout.count(); ++k) {
        const auto part = std::span(rows).subspan(layout.first_row(k), layout.cone(k).size);
        const Index added = rules_of(layout.cone(k)).units(layout.cone(k), part);
        for (RowUnit& row : part) row = {row.first + count, row.second + count, row.share};
        if (const SplitBlock* split = layout.split(k)) halo.append(split->halo, [&](Index v) { return count + v; });
        count += added;
    }
}

Vector Symmetries::row_factors(const Vector& units) const {
    Vector roots = units;
    for (double& root : roots) root = std::sqrt(root);
    Vector factors(rows.size());
    for (Index i = 0; i < length(rows); ++i) {
        const auto [first, second, share] = rows[i];
        factors[i] = share == 1     ? units[first]
                     : share == 0.5 ? roots[first] * roots[second]
                                    : std::pow(units[first], share) * std::pow(units[second], 1 - share);
    }
    return factors;
}

Vector Symmetries::unit_factors(const Vector& factors) const {
    Vector units(count, 1.0);
    for (Index i = 0; i < length(rows); ++i) {
        if (rows[i].first == rows[i].second) units[rows[i].first] = factors[i];
    }
    return units;
}

void Symmetries::fit(Vector& factors) const {
    Vector units(count, 0.0);
    for (Index i = 0; i < length(rows); ++i) {
        if (factors[i] == 0) continue;
        units[rows[i].first] = least_factor(units[rows[i].first], factors[i]);
        if (rows[i].share < 1) units[rows[i].second] = least_factor(units[rows[i].second], factors[i]);
    }
    halo.combine(units, least_factor);
    std::ranges::replace(units, 0.0, 1.0);
    factors = row_factors(units);
}

double Constraint::largest(const Vector& values) const {
    return split != nullptr ? max_abs(split->halo.ranks(), of(values)) : max_abs(of(values));
}

double Constraint::norm(const Vector& values) const {
    const double own = chorda::norm(of(values));
    return split != nullptr ? norm_over(split->halo.ranks(), own) : own;
}

double Constraint::margin(const Vector& values) const {
    if (split != nullptr) return std::max(0.0, diagonal_dominance(cone, of(values), split->halo));
    const auto margin_of = rules_of(cone).margin;
    return margin_of != nullptr ? std::max(0.0, margin_of(cone, of(values))) : 0;
}

Vector forcing_part(const Layout& layout, Vector b) {
    for_each_constraint(layout, [&](const Constraint& one) {
        if (one.margin(b) > 0) std::ranges::fill(one.of(b), 0.0);
    });
    return b;
}

}  // namespace chorda
