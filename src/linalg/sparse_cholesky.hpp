#pragma once

#include <functional>
#include <memory>

#include "linalg/dense/pivoting.hpp"
#include "linalg/dense/strided.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

enum class Definiteness {
    definite,
    quasi_definite,  ///< [E A'; A -F] with E and F positive definite, whose pivots have the signs of its diagonal
};

/// The factorization of a symmetric matrix given by one triangle, without pivoting. The constructor does the symbolic
/// work, once. A very sparse factor is simplicial, and any other is supernodal.
template <typename Real>
class SparseFactor {
public:
    using Kind = Definiteness;

    explicit SparseFactor(const SparseMatrix& triangle, Kind kind = Kind::definite, Indices given_order = {});
    SparseFactor(SparseFactor&&) noexcept;
    SparseFactor& operator=(SparseFactor&&) noexcept;
    ~SparseFactor();

    /// Predicted by the symbolic work.
    double factor_nonzeros() const;
    double factor_flops() const;
    bool is_supernodal() const;
    double factor_seconds() const;  ///< in double precision

    /// Factors matrix + shift I, for values in the pattern given at construction. False at a pivot that `pivoting`,
    /// whose signs are ignored, cannot mend. Refuses a factor that cannot fit in memory.
    bool factor(const SparseMatrix& pattern, std::span<const Real> values, double shift, Pivoting pivoting);

    template <typename Matrix>  // so that only double precision needs it
    bool factor(const Matrix& triangle, double shift = 0) {
        return factor(triangle, triangle.value, shift, {});
    }

    /// Solves in place, without allocating.
    void solve(std::span<Real> rhs);

    /// The Cholesky factor of a definite matrix, with each column's diagonal entry first.
    void copy_lower(SparseColumns<Real>& lower);

    /// Calls visit(column, row, value) for that factor's entries below the diagonal in the marked rows, by columns.
    void for_each_in_rows(const std::vector<char>& is_marked, const std::function<void(Index, Index, Real)>& visit);

    /// Of each unknown in that factor.
    const Indices& places() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

using SparseCholesky = SparseFactor<double>;

}  // namespace chorda
