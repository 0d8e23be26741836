#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// Poses the dual of a problem that has a free variable for each entry of a PSD block. There the entries that no
/// constraint uses are zeros, so the block is sparse and can be decomposed. Null when the dual would not be smaller.
std::unique_ptr<Transform> dualize_matrix_variables(const Problem& problem);

/// Poses the dual as it stands, with a variable for each row. Neither stage takes a box cone.
std::unique_ptr<Transform> dualize(const Problem& problem);

}  // namespace chorda
