#pragma once

#include "linalg/sparse_matrix.hpp"
#include "verify/proof/ball.hpp"

namespace chorda {

/// Affine functions of some unknowns, whose coefficients are balls. A point has one entry more than there are
/// unknowns, which multiplies the constants: 1, or 0 for a direction.
class AffineMap {
public:
    struct Term {
        Index output;
        Index unknown;
        Ball coefficient;
    };

    AffineMap() = default;

    /// Terms at one place add up, and those that cancel exactly are left out.
    AffineMap(Index outputs, Index unknowns, const std::vector<Term>& terms);

    Index outputs() const { return mids_.columns; }
    Index unknowns() const { return mids_.rows - 1; }

    /// A column per output, with the constants in the last row.
    const SparseMatrix& mids() const { return mids_; }

    /// Calls visit(unknown, coefficient).
    template <typename Visit>
    void for_each_in(Index output, const Visit& visit) const {
        for (Index k = mids_.start[output]; k < mids_.start[output + 1]; ++k)
            visit(mids_.row[k], Ball{mids_.value[k], radii_[k]});
    }

    Ball at(Index output, const Balls& point) const;
    Balls at(const Balls& point) const;

    /// In plain arithmetic.
    Vector estimate(ConstSpan point) const;

private:
    SparseMatrix mids_;
    Vector radii_;
};

}  // namespace chorda
