#pragma once

#include "transform/pipeline.hpp"

namespace chorda {

/// The problem with its sides swapped, if the slack is the matrix to be factored. Otherwise null.
std::unique_ptr<Transform> swap_to_slack(const Problem& problem);

/// The stages that give the problem whose dual matrix is factored.
Pipeline pose_for_factor(const Problem& problem);

}  // namespace chorda
