#pragma once

#include <initializer_list>

#include "problem/problem.hpp"

namespace chorda {

// Equivalent problems, for formats that lack something. Each keeps the stated optimum. None takes a quadratic
// objective.

/// Drops empty cones and replaces those of the given kinds: zero cones by pairs of inequalities, boxes by inequalities,
/// second-order cones by arrow matrices, and complex PSD blocks by real ones of twice the order. Power cones with the
/// exponent 0 or 1 always become inequalities.
Problem replace_cones(const Problem& problem, std::initializer_list<ConeKind> kinds);

/// The dual, with a variable per row and the convention turned round. Takes only zero, nonnegative and second-order
/// cones.
Problem explicit_dual(const Problem& problem);

/// Moves the constant into a last variable t, with cost 1 and the constraint t ≥ constant.
Problem with_constant_as_variable(Problem problem);

/// Gives each variable that no row uses a sign constraint, which its cost does not push against.
Problem with_unused_variables_bounded(Problem problem);

}  // namespace chorda
