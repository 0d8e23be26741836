#pragma once

#include "cones/cone.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace chorda {

/// Projections of whole blocks by a full eigendecomposition, with a work space that is kept between calls.
class ExactPsdProjection {
public:
    void project(const Cone& block, Span packed);

    /// How far the least eigenvalue lies below zero.
    double violation(const Cone& block, ConstSpan packed);

    SymmetricEigen eigen;
    DenseMatrix matrix;

private:
    DenseMatrix& matrix_of(double /*entry*/) { return matrix; }
    Dense<Complex>& matrix_of(Complex /*entry*/) { return hermitian_; }

    Dense<Complex> hermitian_;
};

}  // namespace chorda
