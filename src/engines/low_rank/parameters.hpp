#pragma once

#include "base/types.hpp"

namespace chorda {

/// The heuristics of the low-rank engine, for a stacked problem whose rows of R and of B have a norm near one.
inline constexpr struct LowRankParameters {
    Index first_width = 16;     ///< covers the rank of most relaxations, and is a multiple of every SIMD width
    double used_column = 1e-3;  ///< the factor grows when the least eigenvalue of R'R is this fraction of the largest
    double missing_row = 1e-3;  ///< the size of the random rows that fill the gaps of a warm start
    double largest_trace = 1e30, largest_penalty = 1e12;  ///< beyond these the problem has no optimum to be found
    double runaway_start = 1e5;  ///< multipliers or a penalty this large come from infeasible data, and are no start

    double first_penalty = 1, penalty_growth = 1.5;  ///< slow, since each rise makes the inner problem harder
    Index most_inner_steps = 200;
    Index test_interval = 5;  ///< the tests cost passes over the data, which a step on a dense problem does not make

    /// The inner problem is solved to this fraction of the multipliers' change, which counts up to the second figure.
    double inner_accuracy = 0.1, largest_multiplier_change = 0.3;

    double sufficient_decrease = 1e-4;  ///< Armijo's usual constant
    double least_backtrack = 0.1, least_step = 1e-10;
    double rounding = 1e-15;    ///< a rise of the value by this fraction is not held against a step
    double least_trace = 1e-3;  ///< per row, so that a factor near zero does not look far from stationary

    /// In the preconditioner: a floor under a row's curvature, and how much of the penalty's curvature counts, which
    /// acts on few of the row's directions.
    double least_curvature = 0.1, penalty_curvature = 0.1;

    /// Lanczos stops when the least eigenvalue moves by this fraction. The shift exceeds it by the margin, so that the
    /// verifier's first Cholesky factorization succeeds.
    double eigenvalue_accuracy = 0.03, shift_margin = 1.2;
    double lanczos_steps = 2;      ///< at least, over the root of the size to be resolved
    double last_affordable = 0.9;  ///< the largest share of the affordable shift that a Cholesky factor is tried at
    double saddle_deficit = 4;     ///< a least eigenvalue of so many times the stationarity is the mark of a saddle
    double null_margin = 0.08;     ///< the fraction of the shift that pays for the null terms

    /// After a check whose shift was too large, the stationarity to reach falls in proportion, with a margin, and by a
    /// factor within these limits. A lucky stationarity lowers it by at most the last.
    double goal_margin = 0.8, fastest_goal_fall = 0.3, slowest_goal_fall = 0.7, lucky_goal_fall = 0.1;

    Index most_idle_checks = 12;  ///< each leaving `idle_fraction` of the error; then the engine has stalled
    double idle_fraction = 0.9;

    /// An eigenvector leads off a saddle only while the violations are within this many tolerances. The move must gain
    /// this fraction of what the eigenvalue promises, and new columns get noise, since one of zeros would stay one.
    double escape_violation = 1e3, escape_gain = 0.1, escape_noise = 0.03;
    Index escape_steps = 20;  ///< for the move to unfold, before the next check

    /// For the forecast: no smaller block gains from a factor, and on spheres the steps grow as a power of the
    /// tolerance.
    Index least_order = 50;
    double first_steps = 8, steps_exponent = 0.33;
    double constrained_exponent = 0.25;  ///< added to that past four digits, if there are further constraints
} low_rank;

/// The heuristics of its sweeps, tuned on max-cut problems of tori and of random graphs.
inline constexpr struct SweepParameters {
    /// After k sweeps the overshoot is 1 - damping / (k + head_start). As in Nesterov's method, it follows the slowest
    /// mode that is left without knowing it.
    double damping = 6, head_start = 15;

    /// Near an overshoot of one, the fast modes ring. So it tapers to zero at the end of each cycle, where the factor
    /// is measured. A cycle is this part of the sweeps so far, and so many more.
    Index cycle_divisor = 3, least_cycle = 6;

    /// A move off a saddle is so many times what would pay at once, since the other rows give way in the next sweeps.
    double escape_size = 4;
    Index escape_steps = 60;

    double sweeps_per_step = 2;  ///< for the forecast, which counts steps of L-BFGS
} sweeping;

/// The heuristics of its Newton finish, tuned on sparse problems with few constraints and on structural design.
inline constexpr struct NewtonFinishParameters {
    /// It takes over after so many first-order steps, once they have cost as much as so many of its own. On spheres
    /// alone they converge far better, and keep going for longer. Within the last figure of tolerances L-BFGS goes
    /// on; sweeps can crawl there.
    Index least_first_steps = 100;
    double steps_due = 0.5, steps_due_on_spheres = 25, nearly_there = 4;
    double factors_per_step = 4, products_per_step = 100;  ///< typically

    /// For the forecast. With more constraints than this, the rank is seldom low, and the work grows as their square.
    double typical_steps = 40, constraints_per_vertex = 2;

    double first_shift_room = 2;  ///< over one at which the slack is definite
    double shift_margin = 0.6;    ///< of the last shift below the affordable one, which leaves room for the next
    double allowance_gap = 0.4;   ///< what the slack variables add to the gap, as a share of the matrix's

    /// A new shift is this many times one at which the slack is definite. The search for that starts so far down.
    double shift_room = 2, deepest_fall = 0.1;
    Index shift_trials = 4;

    /// A proximal problem is solved when a Newton step promises this share of the gap, and the last one at the second
    /// figure. A factor that has outgrown its centre's trace is near a pole, and no centre.
    double decrement = 0.05, last_decrement = 1e-10, largest_growth = 2;
    double sufficient_gain = 0.2;  ///< more than Armijo's, since a step that nearly reaches a pole takes many to undo
    Index most_steps_per_centre = 100, most_steps = 1000;

    /// The centre has at least so many random columns, whose overlap with any vector is this share of its largest one.
    Index guards = 2;
    double guard_size = 0.01;

    double nearest_threshold = 0.02;  ///< the share of its distance from a threshold that a multiplier keeps in a step
    double widest_prediction = 10;    ///< the factor by which a slack variable's predicted size may differ from its own

    double linear_accuracy = 0.1;
    Index most_products = 200, most_products_with_factor = 60;
    double least_curvature = 1e-14;  ///< for constraints that the factor does not see
    double regularization = 1e-7;    ///< of the factored preconditioner's pivots, relative to their estimates
    Index most_explicit = 600;       ///< up to so many multipliers, the preconditioner is the matrix itself

    /// The sparse preconditioner is analysed once the products have cost so many assemblies of it, and first factored
    /// when one solve has cost this share of a step with it, since its directions are also the better ones.
    double analysis_due = 2, first_factor_due = 0.15;
} newton_finish;

}  // namespace chorda
