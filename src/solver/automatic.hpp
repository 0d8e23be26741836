#pragma once

#include "model/monitor.hpp"
#include "model/structure.hpp"

namespace chorda {

/// One engine's turn in a solve.
struct Stage {
    std::string method;
    std::string reason;                ///< for the log
    double rival_seconds = infinity;  ///< the predicted work of the stage that follows
};

/// The engines that `auto` tries on a presolved problem, in order.
std::vector<Stage> plan_stages(const Problem& problem, const Structure& structure, double tolerance);

}  // namespace chorda
