#pragma once

#include <functional>

#include "problem/problem.hpp"

namespace chorda {

/// Some of a problem's constraints, by number.
using Members = Indices;

/// The constraints of a problem without its objective, and the programs that ask how far they are from being feasible.
/// A constraint is an equation, an inequality, or any other cone as a whole. A fixed one is in every program as it is.
class ConstraintSet {
public:
    struct Item {
        Index cone;
        Index row;  ///< within the cone; 0 for a whole one
    };

    ConstraintSet(Problem problem, const std::function<bool(const Item&)>& is_fixed);

    Index count() const { return length(items_); }
    const Item& item(Index member) const { return items_[member]; }

    /// The size of each one's coefficients.
    const Vector& sizes() const { return sizes_; }

    Problem feasibility(const Members& members) const;

    /// The least t that meets them all if each may be missed by t times its weight. Its multipliers are a ray of least
    /// weighted sum. At a vertex, which unequal weights make the only optimum, their support is an irreducible set
    /// (Gleeson and Ryan, "Identifying minimally infeasible subsystems of inequalities").
    Problem least_violation(const Vector& weights) const;

    /// Each one's part of that sum.
    Vector shares(const Point& solution, const Vector& weights) const;

    /// The least weighted sum of changes to their right sides that meets them and all the others.
    Problem least_change(const Members& members, const Vector& weights) const;

    /// What its solution adds to each of those: to a row's b, or to a cone's b times a point inside that cone.
    Vector changes(const Point& solution, const Members& members) const;

private:
    Index first_row(const Item& item) const { return problem_.layout->first_row(item.cone) + item.row; }
    bool is_equation(Index member) const { return problem_.layout->cone(items_[member].cone).is_zero(); }

    /// Calls visit(row, value) for the point inside a member's cone.
    void for_each_inward(Index member, const std::function<void(Index, double)>& visit) const;

    Problem problem_;
    std::vector<Item> items_;
    std::vector<bool> is_fixed_row_;
    Vector sizes_;
};

}  // namespace chorda
