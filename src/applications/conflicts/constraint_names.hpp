#pragma once

#include "applications/conflicts/conflict.hpp"

namespace chorda {

/// Names a row of a separable cone, or any other cone, as the file does. `change` is what the conic form's b gets.
NamedConstraint name_row(const ProblemFile& file, Index k, Index row, double change);

/// The same for the equation that a variable has in the dual. `change` is what the conic form's c gets.
NamedConstraint name_column(const ProblemFile& file, Index j, double change);

/// The first of a cone's rows, when every block is packed whole.
Indices first_packed_rows(const Layout& layout);

}  // namespace chorda
