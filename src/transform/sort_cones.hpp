#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// Puts the equations first, then the inequalities, and then the other cones in their order. Points must be in the
/// source's layout, and their slack may be empty. Null for a problem that is in that order.
std::unique_ptr<Transform> sort_cones(const Problem& problem);

}  // namespace chorda
