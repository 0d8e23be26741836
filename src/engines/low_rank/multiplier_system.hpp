#pragma once

#include <optional>

#include "engines/low_rank/shifted_slack.hpp"
#include "linalg/conjugate_gradient.hpp"

namespace chorda {

/// Solves  (G'K⁻¹G + diag(h)) x = rhs  by conjugate gradients, where K is the shifted slack and  G x = (Σ x_j A_j) R.
///
/// The preconditioner is a diagonal until that has cost more than a better one would: a factor of the matrix
/// itself if it is small, or else a sparse one of [-diag(h), G'; G, K] over the leading columns of R. That is renewed
/// by the same rule.
class MultiplierSystem {
public:
    /// The slack must outlive it.
    explicit MultiplierSystem(ShiftedSlack& slack) : slack_(slack) {}

    /// The factor's first `rank` columns are its large ones.
    Vector solve(const Panel& factor, Index rank, ConstSpan curvature, ConstSpan rhs);

    /// Predicted seconds, beside those of the slack.
    double work() const { return work_; }

private:
    SparseMatrix assemble(const Panel& factor, Index columns, ConstSpan diagonal);
    Indices order_unknowns(Index vertices, Index columns) const;
    void renew_factor(const Panel& factor, Index rank, ConstSpan diagonal);
    void renew_explicit(const Panel& factor, ConstSpan curvature);
    void multiply(const Panel& factor, ConstSpan curvature, ConstSpan in, Span out);
    double assembly_cost(Index vertices, Index columns) const;
    double solve_cost() const;

    ShiftedSlack& slack_;
    ConjugateGradient iteration_;
    Panel moved_;
    DenseMatrix explicit_;  // the matrix's Cholesky factor
    std::optional<SparseCholesky> whole_;
    Index columns_ = 0;  // of R in it
    bool is_factored_ = false;
    Vector stacked_;
    double last_solve_work_ = 0;
    double work_since_factor_ = 0;
    double work_ = 0;
};

}  // namespace chorda
