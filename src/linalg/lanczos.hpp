#pragma once

#include <functional>

#include "linalg/symmetric_eigen.hpp"

namespace chorda {

/// The least eigenvalue of a symmetric operator, by Lanczos steps with full reorthogonalization.
class Lanczos {
public:
    /// The Ritz value is never below the least eigenvalue, and some eigenvalue is within `residual` of it.
    struct Estimate {
        double value;
        double residual;
    };

    /// apply(in, out) sets out = M in. It stops once good_enough(estimate) holds, which it asks now and then.
    Estimate least(const std::function<void(ConstSpan, Span)>& apply, ConstSpan start, Index most_steps,
                   const std::function<bool(const Estimate&)>& good_enough);

    /// The unit Ritz vector of the last estimate.
    Vector vector() const;

private:
    Estimate solve_tridiagonal();

    DenseMatrix basis_;
    Vector diagonal_;
    Vector off_diagonal_;
    DenseMatrix small_;
    SymmetricEigen eigen_;
};

}  // namespace chorda
