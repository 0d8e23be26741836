#pragma once

#include "applications/polynomials/polynomial_text.hpp"
#include "control/supervisor.hpp"

namespace chorda {

/// A lower bound on a polynomial problem, the points that reach it, and its certificate.
struct PolynomialMinimum {
    Status status = Status::stalled;  ///< of the relaxation
    double bound = not_a_number;      ///< infinite if no point is feasible, or if this order gives no bound
    Index order = 0;
    std::vector<Vector> minimizers;

    /// A JSON object with `squares`, `inequality_squares` and `equality_multipliers`; "null" without a finite bound.
    std::string certificate = "null";
};

/// An order of zero asks for the least.
PolynomialMinimum minimize_polynomial(const NamedPolynomialProblem& named, Index order, bool sparse, Settings settings,
                                      const Callbacks& callbacks);

}  // namespace chorda
