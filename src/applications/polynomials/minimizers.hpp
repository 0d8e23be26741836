#pragma once

#include "applications/polynomials/moment_relaxation.hpp"

namespace chorda {

/// The points of which a relaxation's moments are the means, as far as they are feasible and reach the bound to within
/// the tolerance's margin. They come in lexical order, at most 64.
///
/// The method is that of Henrion and Lasserre, "Detecting global optimality and extracting solutions in GloptiPoly", in
/// an orthonormal basis, where the multiplication matrices are symmetric.
std::vector<Vector> find_minimizers(const PolynomialProblem& problem, const MomentRelaxation& relaxation,
                                    ConstSpan values, double bound, double tolerance);

/// A point near the start that meets the first-order conditions better, with the constraints that are active there.
Vector refine_minimizer(const PolynomialProblem& problem, const Vector& start);

/// The default for a relaxation, since a minimizer has only half the digits of the bound.
inline constexpr double polynomial_tolerance = 1e-8;

}  // namespace chorda
