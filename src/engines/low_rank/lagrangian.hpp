#pragma once

#include <optional>

#include "engines/low_rank/stacked_problem.hpp"
#include "engines/low_rank/sweeps.hpp"
#include "linalg/lbfgs.hpp"
#include "linalg/panel.hpp"

namespace chorda {

/// Minimizes  <B, RR'> + λ'e + ρ|e|²/2  over the spheres, where e holds the violations of the other constraints (Burer
/// and Monteiro, "A nonlinear programming algorithm for solving semidefinite programs via low-rank factorization").
/// The slack is  S = B + Σ (λ + ρe)_j A_j - diag(μ),  with μ the spheres' multipliers, and the gradient is 2 S R.
class Lagrangian {
public:
    /// The problem must outlive it.
    explicit Lagrangian(const StackedProblem& problem);

    /// Moves a factor onto the spheres and starts from it, with no history. No sphere's rows may all be zero.
    void start(Panel factor);

    void set_multipliers(Vector multipliers, double penalty);

    /// The multipliers become their estimates.
    void update_multipliers(double penalty);

    /// One sweep where those suit, or else one L-BFGS step with a line search. False when nothing leads down.
    bool descend();

    /// A sweep leaves the multipliers behind, and the factor ringing. Call this before they are used.
    void settle();

    /// Adds the outer product of the two vectors to R, as large as pays. The width grows to that of `along`.
    void escape(ConstSpan eigenvector, double eigenvalue, ConstSpan along);

    /// out = S in, on the space orthogonal to the null terms' vectors. On several ranks, it is additive.
    void apply_slack(ConstSpan in, Span out) const;

    /// The estimates, with those of the null terms so large that S falls short of that operator by at most `margin`.
    Vector certificate(double margin) const;

    const Panel& factor() const { return factor_; }
    bool is_settled() const { return is_settled_; }
    bool takes_sweeps() const { return sweeps_.has_value(); }
    const Vector& shifts() const { return shifts_; }  ///< μ, by vertex
    double penalty() const { return penalty_; }
    double objective() const { return objective_; }  ///< <B, RR'>
    double trace() const { return trace_; }
    double stationarity() const { return stationarity_; }  ///< |S R| / |R|
    const Vector& violations() const { return violations_; }
    double infeasibility() const { return infeasibility_; }  ///< the norm of what the penalty acts on

    /// With that certificate.
    StackedPoint point(double margin) const { return {factor_, certificate(margin), sphere_values_, allowances_}; }

    /// The predicted seconds of all evaluations so far.
    double work() const { return work_; }
    double evaluation_cost() const;

private:
    void apply_whole_slack(ConstSpan in, Span out) const;
    void remove_null_directions(Span values) const;
    void choose_weights();
    void restart();
    void sweep(double overshoot);
    bool descend_by_sweep();
    void measure_swept();
    const SparseMatrix& slack() const { return problem_.positions.empty() ? problem_.cost : slack_; }
    void normalize(Panel& factor);
    double evaluate(const Panel& factor);
    double choose_allowances();
    void find_gradient();

    const StackedProblem& problem_;
    Vector multipliers_;
    DenseMatrix null_multipliers_;  // of R'v = 0, a column per term
    double penalty_ = 1;
    Panel factor_;
    Panel trial_;
    std::optional<Sweeps> sweeps_;
    Index swept_ = 0;    // since the start
    Vector overshoots_;  // of the sweeps that wait to be run together
    Index next_settling_ = 0;
    bool is_settled_ = true;
    std::optional<Lbfgs> lbfgs_;
    Vector weights_;  // per vertex: the root of the preconditioner
    double last_step_ = 1;
    double work_ = 0;

    // At the factor last evaluated.
    double value_ = 0;
    double objective_ = 0;
    double trace_ = 0;
    double stationarity_ = 0;
    Vector entries_;  // per position
    Vector violations_;
    Vector allowances_;
    double infeasibility_ = 0;
    Vector estimates_;         // λ + ρe
    DenseMatrix projections_;  // R'v for each dense term
    Vector pull_;
    SparseMatrix slack_;  // without the dense terms and μ; empty where it is B
    Panel image_;         // of the factor, without μ
    Vector row_values_;
    Vector sphere_values_;
    Vector shifts_;  // μ per vertex
};

}  // namespace chorda
