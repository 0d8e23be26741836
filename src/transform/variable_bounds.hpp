#pragma once

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda::composite::primal_dual {

/// Takes the linear rows with one entry out of a problem, as bounds on x. A prox meets them exactly at every step.
class VariableBounds {
public:
    explicit VariableBounds(const Problem& source);

    /// The problem without those rows, and the bounds.
    const Problem& rest() const { return rest_; }
    const Vector& lower() const { return lower_.value; }
    const Vector& upper() const { return upper_.value; }

    /// Drops the bounds' multipliers.
    Vector reduce(const Vector& y) const;

    /// Fills in y and s of the source, for the point's x and the multipliers of the rest.
    void restore(const Problem& source, const Vector& rest_y, Point& point);

private:
    struct Side {
        Vector value;
        Indices row;  // that sets the bound; -1 when there is none
        Vector entry;
    };

    bool take(Index row, Index column, double entry, double right_side, bool is_equation);

    Side lower_, upper_;
    Indices new_row_;  // -1 for a bound
    Problem rest_;
    Vector reduced_cost_;
};

}  // namespace chorda::composite::primal_dual
