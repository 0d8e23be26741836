#pragma once

#include "engines/admm/normal_equations.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// The normal equations on the columns that ranks have in common. The root assembles and solves them.
class InterfaceSystem {
public:
    /// One rank's term, P + A' diag(weight) A, over the columns that it names.
    struct Term {
        Indices columns;         ///< their numbers in the whole problem
        std::vector<Triplet> p;  ///< each pair of columns in either order
        std::vector<Triplet> a;
        Vector weight;
        static auto fields(auto& self) { return std::tie(self.columns, self.p, self.a, self.weight); }
    };

    InterfaceSystem(Communicator& ranks, double epsilon, std::string choice)
        : ranks_(ranks), epsilon_(epsilon), choice_(std::move(choice)) {}

    void factor(const Term& term);

    /// Replaces this rank's term of the right side by the solution at its columns.
    void solve(Span values, double allowed);

    /// On the root; zero elsewhere.
    Index order() const { return a_.columns; }
    double solve_cost() const { return solver_ ? solver_->solve_cost() : 0; }

private:
    void assemble(const std::vector<Term>& terms);

    Communicator& ranks_;
    double epsilon_;
    std::string choice_;

    SparseMatrix p_;
    SparseMatrix a_;
    Vector weight_;
    std::unique_ptr<NormalEquations> solver_;
    Vector rhs_;
    Vector x_;
    std::vector<Indices> places_;  // per rank, of its columns
    std::vector<Vector> buffers_;
    std::vector<Communicator::Receive> receives_;
    std::vector<Communicator::Send> sends_;
};

}  // namespace chorda
