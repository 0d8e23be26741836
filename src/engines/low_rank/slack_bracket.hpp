#pragma once

#include <optional>

#include "chordal/split_cholesky.hpp"

namespace chorda {

/// Brackets the least eigenvalue of  B - diag(μ)  by Cholesky factors. On a long, thin graph one of them costs a few
/// products, and Lanczos takes hundreds.
class SlackBracket {
public:
    /// B has both triangles and its diagonal, and must outlive it, as the rows must.
    SlackBracket(const SparseMatrix& cost, const SharedRows& rows) : cost_(cost), rows_(rows) {}

    /// The first of these shifts that makes the slack definite. Nothing if none does, or if trying them is predicted to
    /// take over `budget` seconds.
    std::optional<double> first_definite(ConstSpan multipliers, ConstSpan shifts, double budget);

    /// Frees the factor, until the next test.
    void release() { factor_.reset(); }

    /// Predicted seconds so far.
    double work() const { return work_; }

private:
    struct Factor {
        SparseMatrix upper;
        SplitCholesky cholesky;
    };

    const SparseMatrix& cost_;
    const SharedRows& rows_;
    std::optional<Factor> factor_;
    double factor_cost_ = 0;  // once it is known
    double work_ = 0;
};

}  // namespace chorda
