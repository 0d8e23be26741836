#pragma once

#include <memory>

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// The factorization of a symmetric matrix given by one triangle. The constructor has CHOLMOD do the symbolic work,
/// once. A very sparse factor is CHOLMOD's too, and any other is supernodal.
class SparseCholesky {
public:
    enum class Kind {
        definite,
        quasi_definite,  ///< L D L' without pivoting, for [E A'; A -F] with E and F positive definite
    };

    explicit SparseCholesky(const SparseMatrix& triangle, Kind kind = Kind::definite);
    SparseCholesky(SparseCholesky&&) noexcept;
    SparseCholesky& operator=(SparseCholesky&&) noexcept;
    ~SparseCholesky();

    /// Predicted by the symbolic work.
    double factor_nonzeros() const;
    double factor_flops() const;
    bool is_supernodal() const;

    /// Factors matrix + shift I, where the matrix has the pattern given at construction. False when a pivot is not
    /// positive (definite) or is zero (quasi-definite). Refuses a factor that cannot fit in memory.
    bool factor(const SparseMatrix& triangle, double shift = 0);

    /// Of a quasi-definite factor: how many entries of D are positive.
    Index positive_pivots() const;

    /// Solves in place, without allocating.
    void solve(Span rhs);

private:
    struct State;
    std::shared_ptr<State> state_;
};

}  // namespace chorda
