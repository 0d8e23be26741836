#pragma once

#include "solver/proof.hpp"

namespace chorda {

/// A point v v' of a relaxation whose only constraints fix the diagonal of one real PSD matrix, as in max-cut. Entry i
/// of v is its sign times the root of that diagonal entry.
struct SignRounding {
    Vector signs;
    double objective = 0;         ///< as the problem's author states it
    double bound = not_a_number;  ///< proved, on the objective of any signs

    double gap() const { return std::abs(objective - bound); }
};

/// Throws an Error for any other problem. The matrix may be y or s.
void require_sign_relaxation(const Problem& problem);

/// The best of many random hyperplanes (Goemans and Williamson, "Improved approximation algorithms for maximum cut and
/// satisfiability problems using semidefinite programming"), each improved by flipping single signs.
SignRounding round_to_signs(const Problem& problem, const Point& point, const Proof& proof, Index seed);

}  // namespace chorda
