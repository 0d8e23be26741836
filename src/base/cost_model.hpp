#pragma once

#include <cmath>

#include "base/types.hpp"

namespace chorda {

/// Seconds as a polynomial in a size n.
struct CostFit {
    double constant = 0, linear = 0, quadratic = 0, cubic = 0;
    double operator()(double n) const { return constant + linear * n + quadratic * n * n + cubic * cube(n); }
};

/// What each kernel takes, in seconds on one core.
///
/// Every choice that rests on speed is made from these figures and never from the clock, so that a solve repeats
/// exactly: which cliques to merge, which factorization to use, how to group cones into tasks, which engine to run and
/// when to hand over. A kernel's file counts its work and multiplies by a rate from here.
///
/// benchmarks/refit_costs.py measures the engines and rewrites the numbers. It finds them by their order, so keep this
/// struct to doubles, each with a literal value.
struct CostModel {
    // Warm projections. A PSD block's are by its order, and the others by their rows.
    CostFit jacobi_projection{.constant = 8.2e-9, .quadratic = 1.3e-9, .cubic = 0.29e-9};
    CostFit tracked_projection{.constant = 1500e-9, .quadratic = 1.7e-9};
    double tracked_product = 0.75e-9;  ///< per n^2.5, since the tracked rank is about √n
    CostFit closed_form_projection{.constant = 10e-9, .linear = 2.6e-9};
    double root_finding_projection = 100e-9;

    // ADMM.
    CostFit admm_step{.constant = 2000e-9, .linear = 2.1e-9};      ///< by the nonzeros
    CostFit admm_forecast{.constant = 5900e-9, .linear = 5.9e-9};  ///< the same with a linear system not yet chosen
    double admm_block_entry = 7.1e-9;                              ///< the passes around a PSD projection
    double admm_row = 5e-9;                                        ///< and around any other
    double admm_setup_product = 8.8e-9;                            ///< per term of A'A or AA'
    double supernodal_flop = 0.08e-9;
    double simplicial_flop = 0.8e-9;
    double factor_entry = 10e-9;
    double sparse_term = 0.57e-9;  ///< one multiplication and addition through an index

    // The interior-point engine's cones. A block's are by its order.
    CostFit sparse_block{.constant = 5000e-9, .quadratic = 43e-9, .cubic = 0.059e-9};
    CostFit dense_block{.constant = 4000e-9, .quadratic = 65e-9, .cubic = 0.087e-9};
    CostFit block_direction{.constant = 4000e-9, .quadratic = 15e-9};                ///< without the products
    CostFit batch_direction{.constant = 500e-9, .quadratic = 30e-9, .cubic = 1e-9};  ///< of all its lanes
    double block_entry = 0.5e-9;      ///< one entry of a product, by the order
    double dense_product = 0.021e-9;  ///< per multiplication and addition
    CostFit row_barrier{.constant = 190e-9, .linear = 68e-9};
    double newton_entry = 9.7e-9;  ///< all of a direction's passes over an entry of A

    // Its Schur complement, per multiplication and addition.
    double schur_simd = 0.11e-9;
    double schur_scalar = 2.2e-9;
    double schur_trace = 0.17e-9;
    double schur_entry = 1.6e-9;

    // Its KKT solvers.
    CostFit dense_cholesky{.quadratic = 6.5e-9, .cubic = 0.0029e-9};
    double dense_outer_product = 0.06e-9;
    double dense_border = 0.04e-9;
    double kkt_supernodal_flop = 0.03e-9;
    double kkt_simplicial_flop = 0.61e-9;
    double kkt_entry = 6.8e-9;
    double kkt_solve_entry = 0.97e-9;
    CostFit tree_clique{.constant = 500e-9, .quadratic = 3e-9};
    double tree_elimination = 0.1e-9;

    // Its forecast, from sizes alone.
    CostFit interior_forecast{.constant = 63000e-9, .linear = 50e-9};  ///< by the nonzeros
    double forecast_row = 370e-9;
    double forecast_sparse_product = 1.8e-9;
    double forecast_dense_product = 0.08e-9;
    double forecast_trace = 0.35e-9;
    CostFit forecast_front{.quadratic = 9.9e-9, .cubic = 0.0067e-9};  ///< a clique's part of a sparse factor
    CostFit dualized_clique{.constant = 1000e-9, .linear = 200e-9, .quadratic = 10e-9};  ///< by its entries

    // Presolve.
    CostFit symmetry_round{.quadratic = 7e-9, .cubic = 0.014e-9};          ///< by the order of a block
    double certificate_entry = 200e-9;                                     ///< of the data, to pose a linear program
    CostFit certificate_program{.constant = 60000e-9, .linear = 8000e-9};  ///< by its nonzeros

    // Newton-CG, by the order of a block.
    CostFit eigendecomposition{.constant = 2000e-9, .quadratic = 92e-9, .cubic = 0.12e-9};
    CostFit derivative_product{.constant = 600e-9, .quadratic = 3e-9};
    double derivative_term = 0.035e-9;  ///< per multiplication and addition

    // The other methods, by the nonzeros that a step touches.
    CostFit low_rank_evaluation{.constant = 690e-9, .linear = 4.9e-9};
    double low_rank_lane = 0.11e-9;  ///< per entry of the slack and column of the factor
    CostFit saddle_step{.constant = 100e-9, .linear = 3e-9};
    double incremental_entry = 4e-9;
    double ordering_entry = 100e-9;  ///< the analysis of a sparse matrix
};

/// The steps that an engine takes to a tolerance, on a problem that suits it.
inline double admm_steps(double tolerance) { return 4 * cube(std::max(1.0, -std::log10(tolerance))); }
inline double interior_steps(double tolerance) { return 10 + 2 * std::max(1.0, -std::log10(tolerance)); }

/// Only the benchmark that refits it writes to it.
inline CostModel cost_model;

}  // namespace chorda
