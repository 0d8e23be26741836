#pragma once

#include <optional>

#include "linalg/sparse_matrix.hpp"
#include "problem/point.hpp"

namespace chorda {

/// How the problem as its author stated it relates to ours. Only reports use it; the engines never do.
struct Convention {
    bool dualized = false;      ///< the author's primal is our dual, as in a SeDuMi file
    double objective_sign = 1;  ///< the author's objective is this times ours
    bool operator==(const Convention&) const = default;
};

/// min x'Px/2 + c'x + constant  subject to  Ax + s = b,  s in the cones.
struct Problem {
    SparseMatrix p;  ///< the upper triangle; square, even when it has no entries
    SparseMatrix a;
    Vector b;
    Vector c;
    double constant = 0;
    LayoutPtr layout = make_layout({});
    Convention convention;

    Index variables() const { return length(c); }
    Index rows() const { return length(b); }
    bool is_quadratic() const { return p.nonzeros() > 0; }

    // For one rank's part (problem/subdomain.hpp). A whole problem has one rank, and halos that do nothing.
    bool is_part() const { return layout->is_part(); }
    Communicator& ranks() const { return layout->ranks(); }
    Index whole_variables() const { return is_part() ? layout->subdomain()->whole_variables : variables(); }
    const Halo& row_halo() const { return layout->row_halo(); }
    const Halo& column_halo() const { return is_part() ? layout->subdomain()->columns : Halo::none(); }

    /// The slack that the equations give: b - Ax, or -Ax along a ray.
    Vector slack_at(ConstSpan x, PointKind kind = PointKind::optimum) const;

    /// The same objective under other constraints.
    Problem with_rows(SparseMatrix new_a, Vector new_b, LayoutPtr new_layout) const {
        return {p, std::move(new_a), std::move(new_b), c, constant, std::move(new_layout), convention};
    }
};

/// Throws an Error that names the first flaw: a size that does not match, a value that is not finite, a cone with bad
/// parameters, or a P that is not convex.
void validate(const Problem& problem);

/// Fills in what a point lacks: the problem's layout, zero for x and y, and b - Ax for s if x is given.
Point with_all_parts(const Problem& problem, Point point = {});

/// It takes a part.
bool is_finite(const Point& point);

/// Throws an Error that names the first entry that is not finite.
void validate_finite(ConstSpan values, std::string_view name);

/// The same problem stored in another layout, which must hold every nonzero of A and b.
Problem with_layout(const Problem& problem, const LayoutPtr& layout);

/// The problem stored with the layout and the patterns of A and P that `known` has; nothing when it does not fit them.
std::optional<Problem> in_pattern_of(const Problem& known, const Problem& problem);

/// The same problem with each PSD block stored by the positions that A or b uses.
Problem compress_blocks(Problem problem);
LayoutPtr compressed_layout(const Problem& problem);

}  // namespace chorda
