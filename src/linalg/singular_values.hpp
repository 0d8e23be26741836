#pragma once

#include <functional>

#include "linalg/dense_matrix.hpp"

namespace chorda {

/// matrix = left diag(values) right', with the values descending.
struct SingularFactors {
    DenseMatrix left;
    Vector values;
    DenseMatrix right;
};

/// The thin decomposition (dgesdd). A matrix that is not finite gives values that are NaN.
SingularFactors singular_factors(DenseMatrix matrix);

/// left diag(values) right', leaving out the trailing values that are zero.
DenseMatrix expand(SingularFactors factors);

/// map(in, out) sets out = M in.
using LinearMap = std::function<void(ConstSpan, Span)>;

/// A unit vector whose Rayleigh quotient is `value`. An eigenvalue lies within `residual` of that.
struct EigenPair {
    double value;
    double residual;
    Vector vector;
};

/// The least eigenpair by restarted Lanczos steps, until the residual is at most absolute + relative |value|.
EigenPair least_eigenpair(const LinearMap& map, Vector start, double absolute, double relative);

/// M right = value left. `bound` is the value raised by its residual.
struct SingularPair {
    double value;
    double bound;
    Vector left;
    Vector right;
};

/// The largest singular pair, until bound - value is at most absolute + relative value. `start` is a right vector.
SingularPair largest_singular_pair(const LinearMap& map, const LinearMap& transposed, Index rows, Vector start,
                                   double absolute, double relative);

}  // namespace chorda
