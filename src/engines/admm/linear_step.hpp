#pragma once

#include "engines/admm/normal_equations.hpp"
#include "engines/admm/parameters.hpp"
#include "problem/clique_copies.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The resolvent of the self-dual embedding's linear operator, with the clique copies eliminated (O'Donoghue, "Operator
/// splitting for a homogeneous embedding of the linear complementarity problem", section 4).
///
/// The metric is ε on x, one on each copy of y, and r on τ; the penalty is in the problem's scaling. A state vector
/// holds the copies, then √ε x, then √r τ, so that its plain norm is the metric's. On several ranks it is
/// zero at the ghosts of x, and only the root has its τ.
class LinearStep {
public:
    /// The references must outlive it.
    LinearStep(const Problem& scaled, CliqueCopies& copies, const std::string& linear_solver);

    /// Call after the values of the problem have changed.
    void refresh(bool matrices_changed);

    /// Sets x, y and τ from a state. With an infinite `root_r`, τ is held at one: the plain, non-homogeneous ADMM.
    /// `allowed` is the error that an iterative solver may leave.
    void solve(ConstSpan state, double root_r, double allowed);

    const NormalEquations& equations() const { return *equations_; }

    Vector x;
    Vector y;  ///< per row, not per copy
    double tau = 1;

private:
    const Problem& problem_;
    CliqueCopies& copies_;
    const Halo& columns_;
    bool quadratic_;
    std::unique_ptr<NormalEquations> equations_;
    SparseMatrix shared_a_;  // (H'H)⁻¹ A
    SparseMatrix shared_b_;  // (H'H)⁻¹ b, one column

    // g = (R + M)⁻¹ q and p = (R + M)⁻¹ R w. Their y parts are never formed, and products with A' are left as a term
    // per rank.
    Vector g_x_;
    Vector adjoint_g_;     // A' g_y
    double g_energy_ = 0;  // g'Rg
    Vector p_x_;
    Vector adjoint_state_;  // A' (H'H)⁻¹ H' w
    Vector work_;
};

}  // namespace chorda
