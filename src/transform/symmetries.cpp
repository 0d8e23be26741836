#include "transform/symmetries.hpp"

#include <cmath>

namespace chorda {

Symmetries::Symmetries(const Layout& layout) : rows(layout.rows()) {
    for (Index k = 0; k < layout.count(); ++k) {
        const auto part = std::span(rows).subspan(layout.first_row(k), layout.cone(k).size);
        const Index added = rules_of(layout.cone(k)).units(layout.cone(k), part);
        for (RowUnit& row : part) row = {row.first + count, row.second + count, row.share};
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
    std::ranges::replace(units, 0.0, 1.0);
    factors = row_factors(units);
}

Vector forcing_part(const Layout& layout, Vector b) {
    for_each_constraint(layout, [&](const Cone& cone, Index first, Index size) {
        if (margin_of(cone, b, first, size) > 0) std::fill_n(&b[first], size, 0.0);
    });
    return b;
}

}  // namespace chorda
