#pragma once

#include "problem/data_errors.hpp"
#include "problem/problem.hpp"
#include "verify/proof/affine_map.hpp"

namespace chorda {

/// The primal or the dual of a problem, in one form and with data that enclose the exact ones:
///
///     min cost(u) + x'Px/2   subject to   equations(u) = 0,   image(u) in the cones
///
/// The primal's unknowns are x. The dual's are y and then, if there is a P, x; its cost is minus the dual objective.
/// Entries of blocks lack the √2, in the image and in y. The side of a ray has no constants, and x'Px = 0.
struct Side {
    /// The problem's layout must hold its nonzeros and errors, as `layout` must too.
    Side(const Problem& problem, const DataErrors& errors, LayoutPtr layout, bool is_dual, bool is_ray);

    Index unknowns() const { return cost.unknowns(); }
    Ball objective(const Balls& point) const;

    /// Confines a dual to the matrices V Z V' of a chain's face, as far as the chain holds and the layout can store
    /// them; or makes equations of the rows that a chain takes from the primal. Returns whether anything has changed.
    /// Either only shrinks the feasible set, so the proof does not rest on the chain.
    bool restrict_to(const Problem& problem, const FaceChain& chain);

    /// For a primal whose dual lies in a chain's face: asks only that V'SV be definite. Adding enough of each link
    /// then makes S definite, at no cost (Finsler's lemma). So the test must be strict, and the chain exact.
    bool relax_to(const Problem& problem, const DataErrors& errors, const FaceChain& chain);

    /// Requires the marked rows of the image to be zero.
    void pin(const std::vector<bool>& rows);

    /// The unknowns of a point in the layout, with the last entry that multiplies constants.
    Vector unknowns_of(const Point& point) const;

    /// Puts them back, for a side that has not been restricted.
    void store(const Vector& unknowns, Point& point) const;

    bool is_dual;
    bool is_ray;
    bool is_mixed = false;  ///< whether its image is of a face, in other rows than the problem's
    LayoutPtr layout;
    Vector packings;  ///< of each row
    AffineMap equations;
    AffineMap image;
    AffineMap cost;
    SparseMatrix p;  ///< over the last unknowns

private:
    void substitute(const std::vector<std::vector<std::pair<Index, double>>>& by);
};

}  // namespace chorda
