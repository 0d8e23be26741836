#pragma once

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// A change of units that keeps every cone. With E = diag(row) and D = diag(column):
///   A' = E A D,  b' = primal E b,  c' = dual D c,  P' = (dual / primal) D P D,
///   x' = primal D⁻¹ x,  s' = primal E s,  y' = dual E⁻¹ y.
/// E is constant on a cone that is not separable, except that on a PSD block it is a congruence: e_i e_j at (i, j).
struct Scaling {
    Vector row;
    Vector column;
    double primal = 1;
    double dual = 1;

    /// Ruiz's equilibration, which brings the largest entry of each row and column of A near one.
    static Scaling equilibrate(const Problem& problem);

    /// Sets `column` so that the columns of A' have norm one.
    void normalize_columns(const Problem& problem);

    /// Sets `primal` and `dual` so that b' and c' have norm one.
    void normalize(const Problem& problem);

    Problem apply(const Problem& problem) const;
    void apply(Point& point) const;
    void undo(Point& point) const;
};

/// Turns a wish for each row into factors that keep the cones. A wish of zero means that the row has none.
/// A cone with one factor takes its rows' least wish; a PSD block, the largest congruence that exceeds none.
void fit_to_cones(const Layout& layout, Vector& factors);

}  // namespace chorda
