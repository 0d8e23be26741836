#pragma once

#include "problem/problem.hpp"

namespace chorda {

/// A scalar of y that enters one constraint on the matrix and nothing else, but perhaps for an upper bound. It makes
/// that constraint an inequality, or a term of an l1 loss. The Lagrangian is minimized over it in closed form, so it
/// needs no row of the factor.
struct SlackVariable {
    Index row;
    Index variable;  ///< of the constraint
    double coefficient;
    double cost;  ///< with the room's cost folded in
    double bound = infinity;

    // The upper bound is an equation between it and a second scalar, the room that is left.
    Index bound_variable = -1;
    Index room_row = -1;

    /// The x of its constraint at which it leaves zero.
    double threshold() const { return cost / coefficient; }
};

/// `owner` has, per row, the variable whose constraint is kept exactly on it, or -1.
std::vector<SlackVariable> find_slack_variables(const Problem& problem, const Indices& owner);

/// Writes the slack variable's value, its room, and the best x for its bound.
void restore_slack_variable(const Problem& problem, const SlackVariable& slack, double value, Point& point);

}  // namespace chorda
