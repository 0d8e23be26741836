#pragma once

#include "base/types.hpp"

namespace chorda {

/// The heuristics of the Newton-CG engine, for a scaled problem whose b, c and columns of A have norm one.
inline constexpr struct NewtonCgParameters {
    /// ADMM runs until this error, or for so many steps. From further away, Newton's steps cross too many kinks.
    double first_phase_error = 1e-4;
    Index most_first_steps = 2000;

    double first_penalty = 3;                         ///< times |y| / |s|, which would suit ADMM
    double least_penalty = 1e-4, most_penalty = 1e8;  ///< times the first

    /// A subproblem is solved when its gradient is this share of the multipliers' change, and moves the objective by at
    /// most so many times what the primal residual does.
    double inner_accuracy = 0.1, residual_balance = 3;

    /// The penalty grows after a subproblem of few steps that has left this share of the primal residual, and falls
    /// after one that is given up.
    Index few_inner_steps = 3, most_inner_steps = 10;
    double slow_fall = 0.3, penalty_growth = 3, penalty_fall = 2;

    double linear_accuracy = 0.1;  ///< the kinks undo a more exact direction
    Index most_products = 300;

    /// Damping blends in the Hessian that ADMM would use. It rises after a step that was cut, by this factor over the
    /// step, and doubles after one whose slope has turned round by this share. Otherwise it halves.
    double first_damping = 1e-2, least_damping = 1e-10;
    double damping_rise = 4, most_damping_rise = 30, overshoot = 0.3;

    double sufficient_decrease = 0.05, sufficient_flattening = 0.8;
    double least_backtrack = 0.1, most_backtrack = 0.6;
    Index most_trials = 20;
    double rounding = 1e-14;  ///< of the value, relative to its terms

    double regularization = 1e-10;  ///< for variables that no constraint holds
    double least_weight = 1e-6;     ///< in the preconditioner, where the estimate of J's diagonal is zero

    /// The preconditioner is a factor if that costs no more than so many projections and passes over the data.
    double factor_projections = 3, factor_passes = 50;

    /// ADMM takes over again after so many steps in a row that found no way down, or so many that did not halve its
    /// error.
    Index most_failed_steps = 5, most_idle_steps = 40;

    double steps_per_safety = 30, largest_safety = 10;  ///< as in ADMM

    /// For the forecast: the steps for each digit past the first phase, and the projections and products of one.
    double steps_per_digit = 30, projections_per_step = 3, products_per_step = 100;
} newton_cg;

}  // namespace chorda
