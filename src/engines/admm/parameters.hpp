#pragma once

#include "base/types.hpp"

namespace chorda {

/// The heuristics of ADMM. The values were tuned on SDPLIB, where the reason gives no formula.
inline constexpr struct AdmmParameters {
    double relaxation = 1.6;          ///< α, within the usual 1.5 to 1.8 (Eckstein and Bertsekas)
    double root_epsilon = 1e-3;       ///< √ε of the metric on x, which is small since x is free
    double projection_error = 0.5;    ///< what a projection may miss by, as a fraction of the fixed-point residual
    double linear_error = 0.01;       ///< and an iterative linear solve, whose error is not damped by a cone
    double warm_residual = 1e-6;      ///< stands for a warm start's residual, so that the first step cannot spoil it
    double least_tau = 1e-30;         ///< keeps a point that runs along a ray finite
    double largest_drift = 1e2;       ///< of the state's norm from one, before it is rescaled
    Index acceleration_interval = 2;  ///< Anderson's extrapolation costs about as much as a cheap step
    Index acceleration_memory = 10;
    Index check_interval = 10;  ///< measuring a candidate costs about as much as a step

    /// Slow convergence is the mark of an ill-conditioned problem, where small residuals say less about the objective.
    /// So the error must beat the tolerance by a factor that grows by one in this many steps, up to a limit.
    double steps_per_safety = 1500, largest_safety = 10;
    Index least_steps_to_stall = 1000;

    /// A slack this many times the size of b, after the first swings have died down, has outgrown its scaling.
    double largest_growth = 1e3;
    Index least_steps_to_outgrow = 50;

    double first_penalty = 4;     ///< with b and c of norm one
    double equation_weight = 30;  ///< equations are always active, so they take a far heavier penalty
    Index least_penalty_interval = 20;
    double least_penalty_change = 1.5;  ///< a change costs the accelerator its history
    double largest_penalty_change = 10,
           widest_penalty_range = 1e6;  ///< at once, and in all
    double penalty_range_on_ray = 30;   ///< while τ is zero there is no balance, and chasing one drowns the ray

    /// The exponents of the two estimates of the best change. They add up to less than one, which damps it.
    double movement_weight = 0.6, residual_weight = 0.3;

    /// What the dual residual counts for in the balance when cliques overlap, where it is the cheaper one to repair.
    double overlap_dual_weight = 0.1;

    double typical_steps = 1000;     ///< over which the cost of a factorization is spread
    double accurate_factor = 1e-12;  ///< a factor with a larger relative residual is refined at each step
    double cg_floor = 1e-13;         ///< the relative residual below which rounding stops conjugate gradients
    double largest_shift = 1e30;     ///< a matrix that fails with this on its diagonal has overflowed
} admm;

}  // namespace chorda
