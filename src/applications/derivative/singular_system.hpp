#pragma once

#include "linalg/sparse_cholesky.hpp"

namespace chorda {

/// Solves [E B'; B -F] z = r, where E and F are semidefinite and the matrix K may be singular. With M a regularized
/// factor of it, M⁻¹ K M⁻¹ preconditions the conjugate residual method. That is blind to K's kernel, so the steps tend
/// to a solution of least squares, and do not run away where there is no exact one.
class SingularSystem {
public:
    /// From the lower triangle with its whole diagonal, and the order of E. E and F may be indefinite by `error`.
    SingularSystem(SparseMatrix triangle, Index positive, double error);

    /// In place. Returns the relative residual.
    double solve(Vector& values);

private:
    SparseMatrix matrix_;  // equilibrated
    Vector units_;
    SparseCholesky factor_;
};

}  // namespace chorda
