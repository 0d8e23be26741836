#pragma once

#include "cones/cone.hpp"

namespace chorda {

/// Proves that every feasible y, or every feasible s, lies in a face of the cones (Borwein and Wolkowicz, "Facial
/// reduction for a cone-convex programming problem"). Each link is a matrix that is semidefinite on the face that the
/// earlier links have left, and is orthogonal to every feasible point:
///
///     for y:  -Ax, from an x with Px = 0 and c'x = 0        for s:  a y with A'y = 0 and b'y = 0
struct FaceChain {
    /// An entry of x, which has no cone; of y in an equation or inequality; or of a block of y, without the √2.
    struct Entry {
        Index cone;
        Index row;
        Index column;
        double value;

        static Entry of_variable(Index j, double value) { return {-1, j, j, value}; }
    };
    using Link = std::vector<Entry>;

    bool of_slack = false;
    std::vector<Link> links;
};

}  // namespace chorda
