#pragma once

#include <optional>

#include "linalg/dense_matrix.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "verify/proof/ball.hpp"

namespace chorda {

/// Proves that every symmetric matrix near a given one is positive definite.
///
/// A Cholesky factorization that runs to its end in floating point gives L L' = A + E, where E's norm is at most
/// Σ γ(k_j) A_jj, row j of L has k_j entries, and γ(k) is about k roundings (Rump, "Verification of positive
/// definiteness", Theorem 2.3). That holds for sums in any order, so blocked and threaded kernels will do. With a
/// diagonal below one, it is enough to factor A less a shift of one rounding for each entry of L.
class DefinitenessTest {
public:
    /// Takes one triangle with its whole diagonal, always in one pattern, and a radius for each entry or none.
    /// With `allows_zero`, rows that are exactly zero are left out, and the rest must be definite.
    bool holds(SparseMatrix triangle, ConstSpan radii, bool allows_zero = false);

private:
    bool factors(const SparseMatrix& triangle);

    std::optional<SparseCholesky> sparse_;
    DenseMatrix dense_;
};

/// The same for a semidefinite matrix, which must be diagonally dominant if it is singular beyond its zero rows.
bool is_proved_semidefinite(const SparseMatrix& triangle);

}  // namespace chorda
