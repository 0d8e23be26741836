#pragma once

#include "problem/data_errors.hpp"
#include "solver/solver.hpp"

namespace chorda {

/// What the user knows of an optimum. A bound that rests on one of these is as sure as it is.
struct Limits {
    double trace = infinity;    ///< on the sum of the traces of s, and on that of y
    double entries = infinity;  ///< on the size of each entry of x and y
};

void validate(const Limits& limits);

/// Theorems about the data as read. NaN stands for a bound with no proof.
struct Proof {
    double lower_bound = not_a_number;  ///< of both the primal and the dual optimum
    double upper_bound = not_a_number;
    std::optional<Status> infeasibility;
    std::string note;  ///< why a proof is missing, or what one rests on

    bool has_result() const { return infeasibility || !std::isnan(lower_bound) || !std::isnan(upper_bound); }

    /// "primal", "dual", or empty.
    const char* infeasible_side() const {
        return !infeasibility ? "" : infeasibility == Status::primal_infeasible ? "primal" : "dual";
    }
};

/// Takes any point or ray, in a layout that holds the problem's. A poor one gives poor bounds, and never false ones.
/// The settings are for the rough solves that it may need. The result is in the convention of the problem's author.
Proof prove(const Problem& problem, const DataErrors& errors, Point point, const Limits& limits, Settings settings,
            const Callbacks& callbacks = {});

/// Moves the primal point of an optimum, as the author counts the sides, into the interior of its cones. It uses a part
/// of the tolerance for that, and may solve again to a tighter one. Where it cannot, the claim is withdrawn and the
/// diagnosis says why.
void make_strictly_feasible(const Problem& problem, const DataErrors& errors, Solution& solution, Settings settings,
                            const Callbacks& callbacks = {});

}  // namespace chorda
