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

    /// After a check whose shift was too large, the stationarity to reach falls in proportion, with a margin, and by a
    /// factor within these limits. A lucky stationarity lowers it by at most the last.
    double goal_margin = 0.8, fastest_goal_fall = 0.3, slowest_goal_fall = 0.7, lucky_goal_fall = 0.1;

    Index most_idle_checks = 12;  ///< each leaving `idle_fraction` of the error; then the engine has stalled
    double idle_fraction = 0.9;

    /// An eigenvector leads off a saddle only while the violations are within this many tolerances. The move must gain
    /// this fraction of what the eigenvalue promises, and new columns get noise, since one of zeros would stay one.
    double escape_violation = 1e3, escape_gain = 0.1, escape_noise = 0.03;
} low_rank;

}  // namespace chorda
