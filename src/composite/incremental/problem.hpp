#pragma once

#include <chorda/incremental.hpp>

#include "composite/prox/prox.hpp"
#include "network/collectives.hpp"

namespace chorda::composite {

// With several ranks, a problem is one rank's part: its own rows, terms, constraints and maps, and the common rest.
// Every rank calls a function that takes the ranks.

inline Communicator& ranks_of(const Options& options) { return options.ranks != nullptr ? *options.ranks : one_rank(); }

/// How many of each part all ranks have together.
struct Totals {
    Index rows, cones, terms, constraints, maps;
};

Totals totals_of(const IncrementalProblem& problem, Communicator& ranks);

/// Throws an Error that names the first flaw.
void validate(const IncrementalProblem& problem, const IncrementalOptions& options);

/// Whether a method is to run as in its paper: on the data as given, with the schedule of its theorem.
bool runs_as_printed(const IncrementalOptions& options);

/// The rows that are equalities or inequalities. The cones' rows follow.
Index linear_rows(const IncrementalProblem& problem);

/// The given start, or else the origin, projected on the domain.
Vector first_point(const IncrementalProblem& problem);

/// Sets the bounds if the domain is a box or absent, and returns true. Otherwise they are infinite.
bool domain_bounds(const IncrementalProblem& problem, Vector& lower, Vector& upper);

double objective_value(const IncrementalProblem& problem, ConstSpan x, Communicator& ranks = one_rank());

/// A subgradient of the whole objective.
Vector objective_gradient(const IncrementalProblem& problem, ConstSpan x, Communicator& ranks = one_rank());

/// Projects on the dual of a cone, by Moreau's decomposition.
void project_on_dual_cone(const ConvexSet& cone, Span values, Vector& work);

/// The verifier: moves x into the domain and y into the dual cones, and computes their figures from the problem alone.
void assess(const IncrementalProblem& problem, Result& point, Communicator& ranks);

constexpr double sign_of(double value) { return value > 0 ? 1 : value < 0 ? -1 : 0; }

}  // namespace chorda::composite
