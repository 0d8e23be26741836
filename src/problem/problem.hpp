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
};

/// Throws an Error that names the first flaw: a size that does not match, a value that is not finite, a cone with bad
/// parameters, or a P that is not convex.
void validate(const Problem& problem);

/// The point that is zero in every part.
Point origin_of(const Problem& problem);

/// The same problem stored in another layout, which must hold every nonzero of A and b.
Problem with_layout(const Problem& problem, const LayoutPtr& layout);

/// The problem stored with the layout and the patterns of A and P that `known` has; nothing when it does not fit them.
std::optional<Problem> in_pattern_of(const Problem& known, const Problem& problem);

/// The same problem with each PSD block stored by the positions that A or b uses.
Problem compress_blocks(Problem problem);

}  // namespace chorda
