#pragma once

#include <string>

#include "problem/point.hpp"

namespace chorda {

/// Where a solve stands. The point is a warm start for any method; the state lets the same one go on as it was.
struct Checkpoint {
    std::string method;
    Index iterations = 0;  ///< of all the runs that led to it
    Point point;           ///< of the user's problem
    std::string state;     ///< the method's own bytes; may be empty
};

}  // namespace chorda
