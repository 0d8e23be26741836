#pragma once

#include "cones/rules.hpp"
#include "problem/layout.hpp"

namespace chorda {

/// The diagonal symmetries of a product of cones: the units of each (cones/rules.hpp), numbered through. Layouts of the
/// same cones have the same units. On a part, all the factors are consistent.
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
    Halo halo;  ///< of the units
};

/// A row of a separable cone, or any other cone as a whole. Its figures are of vectors over all rows. For a split block
/// those are zero at the ghosts, and every rank must ask.
struct Constraint {
    const Cone& cone;
    Index first;
    Index size;
    const SplitBlock* split;

    Span of(Vector& values) const { return Span(values).subspan(first, size); }
    ConstSpan of(const Vector& values) const { return ConstSpan(values).subspan(first, size); }
    double largest(const Vector& values) const;
    double norm(const Vector& values) const;

    /// How far inside its cone a vector lies, at least. A constraint whose part of b has a margin is a mere bound:
    /// x = 0 meets it, so its b tells nothing about the size of the answer.
    double margin(const Vector& values) const;
};

template <typename Visit>
void for_each_constraint(const Layout& layout, const Visit& visit) {
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        if (cone.is_separable()) {
            for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i)
                visit(Constraint{cone, i, 1, nullptr});
        } else if (const SplitBlock* split = layout.split(k); split != nullptr || cone.size > 0) {
            visit(Constraint{cone, layout.first_row(k), cone.size, split});
        }
    }
}

/// b without the parts that have a margin.
Vector forcing_part(const Layout& layout, Vector b);

}  // namespace chorda
