#pragma once

#include <chorda/mpc.hpp>

#include "linalg/sparse_matrix.hpp"

namespace chorda::mpc {

/// Some rows, and their right side.
struct Rows {
    std::vector<Triplet> entries;
    Vector right_side;
};

/// A complete stage as part of a quadratic program, on the variables (x, u, t), where t bounds the lasso terms:
/// Hansson and Pakazad's (2.23) to (2.26), with the sum of t's entries for their t.
struct StageTerms {
    /// Without `free_state`, the constraints on x alone are left out. They come last otherwise.
    StageTerms(const Stage& stage, bool free_state);

    struct Successor {
        double probability;
        Rows dynamics;  ///< -Ax - Bu, and v
    };

    SparseMatrix hessian;  ///< the upper triangle
    Vector gradient;
    double constant = 0;
    Rows equations;
    Rows inequalities;
    std::vector<Successor> successors;
};

/// The upper triangle of [Q S; S' R].
SparseMatrix stage_hessian(const Stage& stage);

}  // namespace chorda::mpc
