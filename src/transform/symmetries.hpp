#pragma once

#include "cones/rules.hpp"
#include "problem/layout.hpp"

namespace chorda {

/// The diagonal symmetries of a product of cones: the units of each (cones/rules.hpp), numbered through. Layouts of the
/// same cones have the same units.
struct Symmetries {
    explicit Symmetries(const Layout& layout);

    /// The factor of each row, from those of the units.
    Vector row_factors(const Vector& units) const;

    /// The inverse of that.
    Vector unit_factors(const Vector& factors) const;

    /// Takes the factor that each row would like, or zero for none, and leaves positive factors that keep every cone
    /// and exceed none of those.
    void fit(Vector& factors) const;

    std::vector<RowUnit> rows;
    Index count = 0;
};

/// Calls visit(cone, first row, rows) for each constraint: a row of a separable cone, or any other cone as a whole.
template <typename Visit>
void for_each_constraint(const Layout& layout, const Visit& visit) {
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const Index step = cone.is_separable() ? 1 : cone.size;
        for (Index first = layout.first_row(k); first < layout.first_row(k + 1); first += step)
            visit(cone, first, step);
    }
}

/// How far inside its cone a constraint's part of a vector lies, at least. A constraint whose part of b has a margin is
/// a mere bound: x = 0 meets it, so its b tells nothing about the size of the answer.
inline double margin_of(const Cone& cone, const Vector& values, Index first, Index size) {
    const auto margin = rules_of(cone).margin;
    return margin != nullptr ? std::max(0.0, margin(cone, ConstSpan(values).subspan(first, size))) : 0;
}

/// b without the parts that have a margin.
Vector forcing_part(const Layout& layout, Vector b);

}  // namespace chorda
