#pragma once

#include <tuple>

#include "linalg/dense_matrix.hpp"

namespace chorda {

/// A matrix counts as PSD when raising its diagonal by this fraction of itself makes it positive definite.
inline constexpr double psd_rounding = 1e-13;

/// LAPACK's symmetric and Hermitian eigensolvers, with a work space that is kept between calls. They read the lower
/// triangle. A matrix that is not finite gives eigenvalues that are NaN.
class SymmetricEigen {
public:
    /// Replaces the matrix by its eigenvectors (dsyevd), and returns the eigenvalues, ascending.
    ConstSpan decompose(DenseMatrix& matrix);
    ConstSpan decompose(Dense<Complex>& matrix);

    /// The same in single precision, for a matrix with finite entries.
    ConstSpan decompose_roughly(DenseMatrix& matrix);

    /// The eigenvalues, ascending. Destroys the matrix.
    ConstSpan eigenvalues(DenseMatrix& matrix);
    ConstSpan eigenvalues(Dense<Complex>& matrix);

    /// Replaces the lower triangle by that of the nearest PSD matrix.
    template <typename T>
    void project_on_psd(Dense<T>& matrix);

    /// The least t >= 0 that makes matrix + t I PSD up to rounding; cheap when that is zero. Destroys the matrix.
    template <typename T>
    double shift_to_psd(Dense<T>& matrix);

    /// Whether the matrix is PSD up to rounding, by a Cholesky factorization.
    template <typename T>
    bool is_psd(const Dense<T>& matrix);

    /// Allocates now what a matrix of this order will need.
    void reserve(Index order);

private:
    ConstSpan run(const char* job, DenseMatrix& matrix);
    ConstSpan run(const char* job, Dense<Complex>& matrix);

    Vector values_;
    Vector work_;
    std::vector<float> single_work_;
    std::vector<int> integer_work_;
    std::tuple<DenseMatrix, Dense<Complex>> factors_;
};

}  // namespace chorda
