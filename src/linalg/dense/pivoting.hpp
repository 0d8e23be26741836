#pragma once

#include "base/scalar.hpp"

namespace chorda {

/// What a factorization without pivoting does about a pivot that is zero, or of the wrong sign.
struct Pivoting {
    const double* signs = nullptr;  ///< those expected; null for a definite matrix, where a bad pivot is a failure
    double replacement = 0;         ///< the least size that a bad pivot is given

    double sign(Index j) const { return signs != nullptr ? signs[j] : 1; }
    Pivoting from(Index j) const { return {signs != nullptr ? signs + j : nullptr, replacement}; }

    /// The size to use for pivot j, or zero to fail.
    template <typename Real>
    Real size(Index j, Real pivot) const {
        if (!isfinite(pivot)) return 0;
        if (sign(j) * rounded(pivot) > 0) return abs(pivot);
        return signs != nullptr ? std::max(abs(pivot), static_cast<Real>(replacement)) : Real{0};
    }
};

}  // namespace chorda
