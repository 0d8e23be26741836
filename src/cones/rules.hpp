#pragma once

#include <optional>

#include "cones/barrier.hpp"
#include "cones/derivative.hpp"

namespace chorda {

/// A cone K written as a simpler one:  v is in K exactly when  map v  is in `cone`. The dual cones go the other way:
/// map' takes the dual of `cone` onto K*.
struct Embedding {
    Cone cone;
    SparseMatrix map;

    /// For y in K*, writes a point of the dual of `cone` that map' takes to y. Null when the columns of
    /// the map are orthogonal, so that its pseudo-inverse does.
    void (*lift_dual)(const SparseMatrix& map, ConstSpan y, Span lifted) = nullptr;
};

/// A cone has some units that can be chosen freely. It maps onto itself when each row is multiplied by
/// unit[first]^share · unit[second]^(1 - share).
struct RowUnit {
    Index first = 0;
    Index second = 0;
    double share = 1;
};

// The defaults of ConeRules, which treat a cone as one piece.
double root_finding_cost(const Cone& cone);
Index one_unit(const Cone& cone, std::span<RowUnit> rows);
void clear_whole_cone(const Cone& cone, ConstSpan sizes, double floor, Span values);

/// All that the solver knows about one kind of cone. Each kind fills in one of these in its own file, and code outside
/// this folder asks it, as in  rules_of(cone).project(cone, values).  Every span covers the cone's own rows.
struct ConeRules {
    const char* name;

    /// The dual of a zero cone (all of space) and of a box cone has no kind, and these name their own.
    ConeKind dual;

    /// Exact Euclidean projections, in place. A PSD block must be stored whole.
    void (*project)(const Cone&, Span);
    void (*project_on_dual)(const Cone&, Span);

    /// The predicted seconds of one warm projection.
    double (*projection_cost)(const Cone&) = root_finding_cost;

    /// The cone's diagonal symmetries. Fills in the rows, and returns how many units there are.
    Index (*units)(const Cone&, std::span<RowUnit> rows) = one_unit;

    /// Sets to zero the parts of a point whose `sizes` are below the floor, in a way that moves it onto a face.
    void (*clear_below)(const Cone&, ConstSpan sizes, double floor, Span values) = clear_whole_cone;

    // Each of the rest may be null.

    /// A lower bound on how far inside the cone a point lies; zero or less when that may be nothing. A separable cone
    /// is asked for one row at a time.
    double (*margin)(const Cone&, ConstSpan values) = nullptr;

    /// A symmetry that is not diagonal, which changes the unit of one side of the cone by a ratio to the rest. With
    /// `dual` it is the inverse transpose, for a multiplier. The side is the last of three rows. Where the cone has
    /// `mirrored_sides`, it takes the first row and one other, and the sides are their difference and their sum.
    void (*boost)(double ratio, bool dual, Span values) = nullptr;
    bool mirrored_sides = false;

    /// Throws an Error for parameters that make no cone. The number is the cone's place in its problem.
    void (*validate)(const Cone&, Index number) = nullptr;

    /// For a cone whose rows stay in the interior-point engine's KKT system.
    BarrierMakers make_barrier{};
    ConstSpan term_signs;  ///< one for each of the terms that the barrier writes in RowWeights

    /// For an engine or a file format that lacks the cone, with a line for the log.
    std::optional<Embedding> (*embed)(const Cone&) = nullptr;
    const char* embedding_note = nullptr;

    /// The derivative of `project_on_dual`. A box has none: no engine sees one.
    std::unique_ptr<ProjectionDerivative> (*differentiate)(const Cone&) = nullptr;
};

extern const ConeRules zero_rules, nonnegative_rules, box_rules, second_order_rules, psd_rules, complex_psd_rules,
    exponential_rules, dual_exponential_rules, power_rules, dual_power_rules;

const ConeRules& rules_of(const Cone& cone);

inline void project(const Cone& cone, Span values) {
    if (!values.empty()) rules_of(cone).project(cone, values);
}

inline void project_on_dual(const Cone& cone, Span values) {
    if (!values.empty()) rules_of(cone).project_on_dual(cone, values);
}

inline double projection_cost(const Cone& cone) { return rules_of(cone).projection_cost(cone); }

// What the files of several cones have in common.

double closed_form_cost(const Cone& cone);
Index unit_per_row(const Cone& cone, std::span<RowUnit> rows);
void clear_each_row(const Cone& cone, ConstSpan sizes, double floor, Span values);

/// The smaller of two factors, where zero stands for none.
inline double least_factor(double one, double other) { return other > 0 && (one == 0 || other < one) ? other : one; }

/// Moreau's identity: the projection of v on K* is v plus the projection of -v on K.
template <void (*project_on_cone)(const Cone&, Span)>
void project_by_moreau(const Cone& cone, Span values) {
    double few[3];
    Vector many(values.size() > 3 ? values.size() : 0);
    const Span negated = many.empty() ? Span(few, values.size()) : Span(many);
    for (Index i = 0; i < length(values); ++i) negated[i] = -values[i];
    project_on_cone(cone, negated);
    for (Index i = 0; i < length(values); ++i) values[i] += negated[i];
}

}  // namespace chorda
