#pragma once

#include <memory>
#include <string>

#include "linalg/sparse_matrix.hpp"
#include "problem/layout.hpp"

namespace chorda {

/// Solves (εI + P + A' diag(weight) A) x = rhs, the system that is left of the ADMM's linear step.
class NormalEquations {
public:
    /// The references must outlive the solver. Their values may change, if `factor` is called then; their patterns not.
    struct System {
        const SparseMatrix& p;
        const SparseMatrix& a;
        const Vector& weight;
        double epsilon;
    };

    /// Does the symbolic work of the form with the least predicted cost, or of the kind that `choice` names:
    /// "auto", "direct" or "cg".
    static std::unique_ptr<NormalEquations> create(const System& system, const std::string& choice);

    virtual ~NormalEquations() = default;
    virtual void factor() = 0;

    /// An iterative solver starts from x, and stops at a residual of norm `allowed`. May overwrite the right side.
    virtual void solve(Span rhs, Span x, double allowed) = 0;

    virtual bool is_direct() const { return true; }
    virtual std::string describe() const = 0;

    /// Predicted seconds.
    virtual double factor_cost() const = 0;
    virtual double solve_cost() const = 0;
};

/// The normal equations of a problem that is spread over ranks. `system` is this rank's part. The ranks' right sides
/// add up to the whole one, and each gets x at all its columns. Every rank makes the same calls.
std::unique_ptr<NormalEquations> make_shared_equations(const NormalEquations::System& system, const Layout& layout,
                                                       const std::string& choice);

}  // namespace chorda
