#pragma once

#include <chorda/chorda.h>

#include <string>

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// With the values of the public API, so that a cast converts.
enum class Status {
    optimal = CHORDA_OPTIMAL,
    primal_infeasible = CHORDA_PRIMAL_INFEASIBLE,
    dual_infeasible = CHORDA_DUAL_INFEASIBLE,
    iteration_limit = CHORDA_ITERATION_LIMIT,
    time_limit = CHORDA_TIME_LIMIT,
    interrupted = CHORDA_INTERRUPTED,
    stalled = CHORDA_STALLED,
};

const char* name_of(Status status);

/// Whether the status is a verified claim about the problem.
bool is_claim(Status status);

/// What the point of a claim is, and the other way.
PointKind kind_of(Status claim);
Status claim_of(PointKind kind);

/// The figures of docs/problem.md. NaN marks one that has no meaning, such as the gap of a ray.
struct Measures {
    double primal_objective = not_a_number;
    double dual_objective = not_a_number;
    double primal_residual = not_a_number;
    double dual_residual = not_a_number;
    double gap = not_a_number;
    double ray_residual = not_a_number;  ///< of a certificate of infeasibility

    /// The largest of the two residuals and the gap; infinite when one is NaN.
    double error() const;
};

/// Everything in it is in our convention. A ray is in the part that it belongs to (y, or x with s); the rest is zero.
struct Solution {
    Status status = Status::stalled;
    Point point;
    Measures measures;
    std::string method;  ///< the engine that produced the point
    Index iterations = 0;
    double seconds = 0;        ///< set-up included
    double setup_seconds = 0;  ///< until the first step

    double least_tolerance = not_a_number;  ///< at which the point passes as optimal; NaN for a ray, or if not verified
    std::string diagnosis;                  ///< why there is no claim; empty when there is one

    /// Of a part: whether `method` is to go on with the whole problem. The point may then be missing.
    bool needs_whole = false;

    /// The links of the chain that the claim rests on.
    Index faces() const { return point.faces ? length(point.faces->links) : 0; }

    /// How the slack was shown to lie in its cones.
    const char* cone_proof() const { return point.proved ? "exact" : "lanczos"; }
};

/// What a claim about a problem says about its dual.
Status with_sides_swapped(Status status);

/// The status and the measures as the problem's author would state them.
Status as_stated(Status status, const Convention& convention);
Measures as_stated(const Measures& measures, const Convention& convention);

}  // namespace chorda
