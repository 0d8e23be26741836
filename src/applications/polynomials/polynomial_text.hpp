#pragma once

#include <string>

#include "applications/polynomials/moment_relaxation.hpp"

namespace chorda {

struct NamedPolynomialProblem {
    PolynomialProblem problem;
    std::vector<std::string> variables;  ///< as they first appear
};

/// Reads a line `minimize EXPRESSION`, and a line `LEFT >= RIGHT`, `LEFT <= RIGHT` or `LEFT = RIGHT` for each
/// constraint (docs/polynomial.md). `name` stands for the text in messages.
NamedPolynomialProblem parse_polynomial_problem(std::string_view text, const std::string& name);

}  // namespace chorda
