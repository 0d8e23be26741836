#pragma once

#include <optional>

#include "applications/derivative/cone_chart.hpp"
#include "applications/derivative/singular_system.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The optimality conditions of a problem without a box, linearized at an optimum:
///
///     P dx + A'dy = columns,    A dx + ds = rows,    and (dy, ds) keeps each cone's pair complementary.
///
/// Each cone has a chart for its y. A block whose entries are variables of their own has one for its s instead, which
/// stands in for those variables; its y is then the sparse side. The map from (columns, rows) to (dx, dy) is symmetric.
class Linearization {
public:
    /// factor_of(block, of_slack) gives a factor with orthogonal rows.
    using FactorOf = std::function<DenseMatrix(Index cone, bool of_slack)>;

    struct Step {
        Vector x;
        Vector y;
        double residual = 0;
        Vector unknowns;
    };

    /// The problem must outlive it. The point is in its layout, and of about size one. Newton's steps first bring it to
    /// full accuracy, since an error in the point is one in the derivative.
    Linearization(const Problem& problem, Point point, const FactorOf& factor_of);

    const Point& point() const { return point_; }

    double error() const { return error_; }

    /// The first cone where strict complementarity fails, or -1.
    Index kink() const;

    Step solve(const Vector& columns, const Vector& rows);

private:
    void find_matrix_variables();
    bool holds_variables(Index cone) const {
        return problem_.layout->cone(cone).size > 0 && variable_of_[problem_.layout->first_row(cone)] >= 0;
    }
    ConstSpan other_member(Index cone) const {
        return problem_.layout->part(holds_variables(cone) ? point_.y : point_.s, cone);
    }

    /// Calls visit(row, unknown, entry of G), over the rows that are wanted.
    template <typename Wanted, typename Visit>
    void for_each_slope(const Wanted& is_wanted, const Visit& visit) const;

    /// Makes the point follow from the charts and the other variables, and returns the error of the conditions.
    double settle();
    Vector reduce(const Vector& columns, const Vector& rows, Vector& x) const;
    Vector dual_residual(const Vector& x, const Vector& y, Vector sum) const;
    void factor();
    void polish();

    const Problem& problem_;
    Point point_;
    std::vector<std::unique_ptr<ConeChart>> charts_;
    Indices variable_of_;  // by row, for the blocks that hold variables; else -1
    Vector coefficient_;   // of that variable there
    Indices unknown_of_;   // by variable, for the others; else -1
    Indices first_unknown_;
    Index primal_unknowns_ = 0;
    Index unknowns_ = 0;
    double error_ = 0;
    Vector newton_columns_;
    Vector newton_rows_;
    std::optional<SingularSystem> system_;
};

}  // namespace chorda
