#pragma once

#include "base/types.hpp"

namespace chorda {

/// The heuristics of the interior-point engine, for a scaled problem whose b and c have norm one.
inline constexpr struct InteriorParameters {
    double least_start = 10;  ///< the infeasible path starts at this times the larger of itself and √degree

    /// How much of the cold start is blended into a warm one, to move it off the boundary. An LP or a QP must be able
    /// to change its active set, which takes more room.
    double warm_blend = 1e-3, polyhedral_warm_blend = 0.02;

    /// The fraction of the way to the boundary that a step goes. A PSD block needs more room than a polyhedral cone,
    /// the more so after a short predictor; where an LP's predictor gets all the way, a fixed fraction would limit the
    /// rate.
    double step_fraction = 0.99, polyhedral_step_fraction = 0.9999, block_step_fraction = 0.9, block_step_bonus = 0.09;
    double longest_trial_step = 1.12;  ///< a full step at the least of those fractions; no cone need look further
    double predictor_step_accuracy = 0.1, corrector_step_accuracy = 0.01;  ///< of a step length by Lanczos
    double first_backtrack = 0.9, least_step = 1e-6;                       ///< for when such a length proves too long

    /// Where y has no interior, the central path runs off to an infinite s. This cost on the trace of s, which fades
    /// with the target, holds it back.
    double trace_cost = 1e-4;
    double feasible_residual = 1e-15;  ///< below it the primal residual is rounding, and is not chased

    /// A direction's error matters once it nears the residual that it adds to, or moves the objective by a fraction of
    /// the gap. The direction of τ is multiplied by a change that may be large, so it is found more exactly.
    double corrector_error = 1e-2, gap_error = 1e-2, tau_direction_error = 1e-3;
    Index most_corrections = 8;
    double useful_correction = 0.7;  ///< two corrections that leave more of the error than this end the refinement

    /// A path is stuck after so many steps that each leave this fraction of the merit. The merit includes a low power
    /// of the gap, since on the infeasible path that may be all that falls for a while.
    Index most_idle_steps = 7;
    double idle_fraction = 0.9, gap_exponent = 0.3;
    double objective_floor = 1e-3;  ///< in the relative gap, for an optimum of zero
    double least_tau = 1e-24;       ///< the ray of an LP or a QP shows long before

    /// Level 0 raises each pivot by about its rounding error, and each level tenfold more.
    double pivot_growth = 1e-15;
    Index highest_regularization = 10;
    double pivot_floor = 1e-10;       ///< for an unknown without a pivot: small, so that it can run off along a ray
    double tree_pivot_floor = 1e-13;  ///< the clique tree eliminates equations exactly, and needs less

    /// In predicted seconds. A dense factor this near the cost of its largest element is taken without an ordering.
    /// With no PSD block it must save this much, since eliminating a row squares its condition number.
    double negligible_dense_cost = 1e-4, least_dense_saving = 1e-2;
    double split_iterations = 1.3;  ///< how many times more iterations a problem takes once it is split into cliques
} interior;

}  // namespace chorda
