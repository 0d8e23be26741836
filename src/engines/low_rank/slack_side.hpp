#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// The problem with its sides swapped, if the slack is the matrix to be factored. Otherwise null.
std::unique_ptr<Transform> swap_to_slack(const Problem& problem);

}  // namespace chorda
