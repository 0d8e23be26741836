#pragma once

#include "linalg/dense_matrix.hpp"

namespace chorda {

/// A matrix counts as PSD when raising its diagonal by this fraction of itself makes it positive definite.
inline constexpr double psd_rounding = 1e-13;

/// LAPACK's symmetric eigensolvers, with a work space that is kept between calls. They read the lower triangle.
/// A matrix that is not finite gives eigenvalues that are NaN.
class SymmetricEigen {
public:
    /// Replaces the matrix by its eigenvectors (dsyevd), and returns the eigenvalues, ascending.
    ConstSpan decompose(DenseMatrix& matrix);
    ConstSpan decompose(Dense<Complex>& matrix);

    /// The same in single precision, for a matrix with finite entries.
    ConstSpan decompose_roughly(DenseMatrix& matrix);

    /// The eigenvalues, ascending. Destroys the matrix.
    ConstSpan eigenvalues(DenseMatrix& matrix);

    /// Replaces the lower triangle by that of the nearest PSD matrix.
    void project_on_psd(DenseMatrix& matrix);

    /// The least t >= 0 that makes matrix + t I PSD up to rounding; cheap when that is zero. Destroys the matrix.
    double shift_to_psd(DenseMatrix& matrix);

    /// Whether the matrix is PSD up to rounding, by a Cholesky factorization.
    bool is_psd(const DenseMatrix& matrix);

    /// Allocates now what a matrix of this order will need.
    void reserve(Index order);

private:
    ConstSpan run(const char* job, DenseMatrix& matrix);

    Vector values_;
    Vector work_;
    std::vector<float> single_work_;
    std::vector<int> integer_work_;
    DenseMatrix factor_;
};

}  // namespace chorda
