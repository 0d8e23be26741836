#pragma once

#include "linalg/symmetric_eigen.hpp"

namespace chorda {

/// Projections by a full eigendecomposition, with a work space that is kept between calls.
class ExactPsdProjection {
public:
    void project(Index order, Span packed);

    /// Works on the real form [Re -Im; Im Re], which has the same eigenvalues twice.
    void project_complex(Index order, Span packed);

    SymmetricEigen eigen;
    DenseMatrix matrix;
};

}  // namespace chorda
