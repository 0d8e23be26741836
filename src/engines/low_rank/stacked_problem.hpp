#pragma once

#include "chordal/split_cholesky.hpp"
#include "cones/psd/rank_one.hpp"
#include "engines/low_rank/slack_variables.hpp"
#include "linalg/panel.hpp"

namespace chorda {

/// The dual problem  min <B, Y>  subject to  <A_j, Y> + c_j = 0,  with every PSD block and every inequality stacked
/// along the diagonal of one matrix Y = R R', and scaled so that a row of R and a row of B have a norm near one.
///
/// Of a part, it is the rows of R that this rank has. B is additive, and R and the multipliers are consistent. A ghost
/// row is in no sphere here, and there are no dense terms.
struct StackedProblem {
    /// A constraint on the diagonal alone, kept exactly: the squared norms of its rows of R add up to their number.
    struct Sphere {
        Index variable;
        double size;
        double cost;  ///< its variable's
    };

    /// A dense part of rank one, held apart from the sparse entries.
    struct Term {
        Index constraint;  ///< -1 for the cost
        RankOne matrix;

        /// Whether it is the whole of a constraint v'Yv = 0. That one has no multiplier, so R'v = 0 stands in for it.
        bool is_null = false;
    };

    /// A slack variable, as the amount that it adds to its constraint's violation. That is `most` while the
    /// constraint's multiplier is below `threshold`, and `least` above it.
    struct Allowance {
        SlackVariable source;
        Index constraint;
        double threshold;
        double least;
        double most;
        double others = 0;  ///< what the constraint's other slack variables add at the threshold
    };

    /// For a problem with no P, and only PSD and nonnegative cones.
    explicit StackedProblem(const Problem& problem);

    Index order() const { return length(unit); }
    Index constraints() const { return length(variables); }
    Communicator& ranks() const { return rows.halo.ranks(); }

    /// Whether this rank owns the vertex, and no sphere holds it.
    bool is_free(Index vertex) const { return sphere_of[vertex] == free; }

    SharedRows rows;
    Halo sphere_halo;
    Halo constraint_halo;
    Index whole_order = 0;  ///< these three are of all ranks
    Index whole_spheres = 0;
    Index whole_constraints = 0;

    Indices first_vertex;          ///< per cone
    std::vector<bool> has_vertex;  ///< per row: false for a slack variable and its room
    Vector unit;                   ///< per vertex: the user's row of R is this times ours
    double cost_unit = 1;
    double cost_offset = 0;  ///< of the rooms, in the user's unit

    std::vector<Sphere> spheres;
    static constexpr Index free = -1, ghost = -2;
    Indices sphere_of;  ///< per vertex, or one of those

    // The other constraints.
    Indices variables;
    Vector column_unit;  ///< the user's is this times ours
    Vector c;
    std::vector<Position> positions;  ///< that they use
    SparseMatrix a;  ///< by position and constraint: the coefficient of Y's entry, both triangles counted

    SparseMatrix cost;  ///< both triangles of B's sparse part, with room for those positions and the diagonal
    std::vector<std::pair<Index, Index>> slots;  ///< of each position and its mirror image in `cost`
    std::vector<Term> terms;
    std::vector<Allowance> allowances;
};

/// The slack is  B + Σ λ_j A_j - diag(μ),  with λ the multipliers and μ the spheres'.
struct StackedPoint {
    const Panel& factor;
    Vector multipliers;
    Vector sphere_multipliers;
    Vector allowances;
};

/// The number of constraints on the diagonal, if they fix the size of nearly every row of the factor and are a fair
/// fraction of all. Otherwise 0.
Index prevailing_spheres(const Problem& problem);

}  // namespace chorda
