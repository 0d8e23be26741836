#pragma once

#include "applications/polynomials/polynomial.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// Minimize the objective where each inequality is at least zero and each equality is zero.
struct PolynomialProblem {
    Polynomial objective;
    std::vector<Polynomial> inequalities;
    std::vector<Polynomial> equalities;
};

/// Lasserre's relaxation of an order, which must be at least half of every degree. Its optimum is a lower bound that
/// rises with the order.
///
/// Its x is the moments of degree 1 to twice the order, by degree. So it starts with the means of the variables, which
/// are the minimizer when that is unique and the bound is tight. Its first cone is the moment matrix, the next ones are
/// the localizing matrices of the inequalities, and their duals are the Gram matrices of the sum-of-squares proof.
/// Each entry of the moment matrix holds one moment, which is the partial orthogonality that ADMM's linear step uses.
Problem moment_relaxation(const PolynomialProblem& problem, Index order);

/// The relaxation with a moment matrix for each clique of variables that occur together (Waki, Kim, Kojima and
/// Muramatsu, "Sums of squares and semidefinite program relaxations for polynomial optimization problems with
/// structured sparsity"). Its cones are those matrices, then the localizing matrices, then the equalities' rows.
struct MomentRelaxation {
    Problem problem;
    std::vector<Indices> cliques;              ///< each before its parent in the clique tree
    std::vector<Monomial> moments;             ///< what each entry of x is the mean of
    std::vector<std::vector<Monomial>> bases;  ///< of each cone's rows, by degree
};

/// Without `sparse` there is one clique. `variables` may exceed the number that the polynomials use.
MomentRelaxation moment_relaxation(const PolynomialProblem& problem, Index order, bool sparse, Index variables = 0);

/// The least order that the degrees allow.
Index least_order(const PolynomialProblem& problem);

}  // namespace chorda
