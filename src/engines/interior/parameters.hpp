#pragma once

#include <type_traits>

#include "base/types.hpp"

namespace chorda {

/// The heuristics of the interior-point engine, for a scaled problem whose b and c have norm one.
inline constexpr struct InteriorParameters {
    double least_start = 10;  ///< the infeasible path starts at this times the larger of itself and √degree

    /// Mehrotra's factors for a start from least squares: how far past the boundary each side is moved, and by what
    /// share of the gap further. Multipliers that start too small cost many steps, and ones too large cost one or two.
    double start_overshoot = 1.5, start_spread = 0.5;
    double least_slack_shift = 1e-3, least_multiplier_shift = 1, start_error = 1e-2;

    /// Where the equations fix a trace of y, the start is feasible: s has this many times the shift that brings b to
    /// the boundary, and y this many times that trace. The direction of the shift is fitted in so many steps, to this
    /// error.
    double start_slack_margin = 1.3, start_trace_margin = 2;
    double farthest_start_reach = 1e4;  ///< of a step along b, which matters only for a b that is all but zero
    double most_start_size = 30, start_blend = 0.1;  ///< a larger shift has this much of the identity added to it
    Index start_fit_steps = 20;
    double start_fit_error = 1e-3;

    /// How much of the cold start is blended into a warm one, to move it off the boundary. An LP or a QP must be able
    /// to change its active set, which takes more room.
    double warm_blend = 1e-3, polyhedral_warm_blend = 0.02;
    double update_blend = 0.05;   ///< the most of that after an update of blocks, as a share of the last answer's norm
    double widest_nudge = 1e-10;  ///< for a start that rounding has left outside its cones

    /// The fraction of the way to the boundary that a step goes. A PSD block needs more room than a polyhedral cone,
    /// the more so after a short predictor; where an LP's predictor gets all the way, a fixed fraction would limit the
    /// rate.
    double step_fraction = 0.99, polyhedral_step_fraction = 0.9999, block_step_fraction = 0.9;
    double most_block_step_fraction = 0.995;
    double longest_trial_step = 1.12;  ///< a full step at the least of those fractions; no cone need look further
    double predictor_step_accuracy = 0.1, corrector_step_accuracy = 0.01;  ///< of a step length by Lanczos
    double first_backtrack = 0.9, least_step = 1e-6;                       ///< for when such a length proves too long

    /// Among this many small blocks the worst one ends each predictor early, which calls for far more centring than the
    /// rest need. They take this share of it, and keep off the boundary by shorter steps. On power networks that saves
    /// a quarter of the steps.
    Index many_blocks = 16;
    Index many_blocks_correctors = 2;  ///< more save no step there
    double many_blocks_centring = 0.1, many_blocks_step_fraction = 0.8;

    /// A further corrector aims at a step that is longer by this factor and this amount. It is tried if reaching that
    /// would save so many directions' worth of work, and the next one if it has gained this factor.
    Index most_correctors = 4;
    double corrector_reach = 1.5, corrector_bonus = 0.1, least_corrector_worth = 2, least_corrector_gain = 1.03;
    double typical_step_fraction = 0.95;

    /// Where y has no interior, the central path runs off to an infinite s. This cost on the trace of s, which fades
    /// with the target, holds it back. Double-double has the digits to let it go.
    double trace_cost = 1e-5;

    /// Below these, relative to the point, a residual is rounding and is not chased. The second is that of the data,
    /// which can leave a y that has no interior no feasible point either.
    double feasible_residual = 1e-15, attainable_residual = 3e-17;

    /// A direction's error is harmful once it nears the residual that it adds to, or could move the objective by a
    /// multiple of the gap; never while it moves that by a small fraction. A corrector may leave this share of that.
    /// Rounding has spoilt one that leaves the last.
    double most_gap_error = 100, least_gap_error = 1e-2;
    double corrector_error = 1e-2, spoilt_error = 0.5;
    double tau_direction_error = 1e-3;  ///< it is multiplied by a change that may be large

    /// Refinement takes up to the second number of steps where they are cheap beside a factorization. It ends after so
    /// many that leave more than this fraction of the error, and one more for every four that it may take.
    Index fewest_corrections = 8, most_corrections = 30, least_setbacks = 4;
    double useful_correction = 0.7;
    double refactored_error = 10;  ///< in allowances: from here on another factor is tried

    /// A path is stuck after so many steps that each leave this fraction of the merit, or after one that leaves
    /// the second when rounding has spoilt a direction. The merit includes a low power of the gap, since on the
    /// infeasible path that may be all that falls for a while.
    Index most_idle_steps = 7;
    double idle_fraction = 0.9, spoilt_idle_fraction = 0.7, gap_exponent = 0.3;
    double objective_floor = 1e-3;  ///< in the relative gap, for an optimum of zero
    double least_tau = 1e-24;       ///< the ray of an LP or a QP shows long before
    double least_gap = 1e-22;       ///< no answer in doubles gains from less

    /// A path that has come this near to an optimum goes on in double-double at once. Otherwise the others come first.
    double near_optimum = 1e-3;

    /// Below this tolerance the rounding of the scaled data shows in the gap, so the factors are powers of two.
    double exact_scaling_tolerance = 1e-9;

    /// Level 0 raises each pivot by about its rounding error, and each level tenfold more.
    double pivot_growth = 1e-15;
    Index highest_regularization = 10;
    double pivot_floor = 1e-10;       ///< for an unknown without a pivot: small, so that it can run off along a ray
    double tree_pivot_floor = 1e-13;  ///< the clique tree eliminates equations exactly, and needs less

    /// A quasi-definite factor adds about the root of the rounding error to the pivots of x and of the equations. That
    /// is shifted between the two, by up to these factors a step and in all, when an error nears this many allowances.
    double quasi_definite_floor = 1e-9;
    double delayed_floor = 1e-20;  ///< of that, where rows come after their variables: it only marks the pivot's sign
    double most_balance_change = 10, most_balance = 1e6, unbalanced_error = 0.1;

    /// A dense factor starts in single precision from this order on, if it costs so many directions, with each pivot
    /// raised by this fraction. That saves half of it, and is given up when refinement takes as much back.
    Index least_single_order = 400;

    /// A smaller Schur complement has too few blocks of columns to keep several ranks busy.
    Index least_spread_order = 1000;
    double least_single_cost = 4, single_growth = 1e-6, single_saving = 0.5;

    /// In predicted seconds. A dense factor this near the cost of its largest element is taken without an ordering.
    /// With no PSD block it must save this much, since eliminating a row squares its condition number.
    double negligible_dense_cost = 1e-4, least_dense_saving = 1e-2;
    double split_iterations = 1.3;  ///< how many times more iterations a problem takes once it is split into cliques

    double double_double_cost = 8;  ///< of a step, over one in double

    /// Measured peaks, without the factor. A variable or another row takes more than a row of a block, for the objects
    /// of small cones and the KKT system.
    double bytes_per_row = 600, finish_bytes_per_row = 1500, bytes_per_unknown = 1400, bytes_per_nonzero = 300;
} interior;

/// The rounding error of a precision, over that of double.
template <typename Real>
inline constexpr double rounding_of = std::is_same_v<Real, double> ? 1 : 1e-15;

}  // namespace chorda
