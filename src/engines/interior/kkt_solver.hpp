#pragma once

#include <functional>
#include <memory>
#include <string>

#include "cones/barrier.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// The system  [P + M, A'; A, -H⁻¹],  where A holds the rows of the cones that are not PSD blocks, and M is a sum of
/// dense elements, one per block.
template <typename Real>
struct KktSystem {
    SparseMatrix p;
    SparseMatrix rows;  ///< A', so a column per row
    std::vector<Cone> cones;
    std::vector<const Indices*> elements;  ///< the variables of each, ascending
    RowWeights<Real> hessian;
    RowWeights<Real> inverse;

    /// Whether there are many blocks, with at most one variable in each entry, and each variable is alone in some row
    /// of a cone. Then M + A'HA is definite.
    bool names_variables = false;

    double balance = 1;  ///< multiplies the regularization of x, and divides that of the equations

    // What it was made from, so that other ranks can make it too.
    const Problem* problem = nullptr;
    std::span<const Real> s;
    std::span<const Real> y;

    Index variables() const { return p.columns; }
};

/// Factors and solves a KktSystem, which must outlive it and whose rows and pattern must not change. Its answers
/// may be inexact: the caller refines them.
template <typename Real>
class KktSolver {
public:
    virtual ~KktSolver() = default;

    /// Below zero if it can factor in single precision, which that level asks for.
    virtual Index least_regularization() const { return 0; }

    /// Starts a new matrix. Level 0 perturbs it about as much as rounding does, and each level tenfold more.
    virtual void clear(Index regularization) = 0;

    /// Adds a lower triangle.
    virtual void add_element(Index element, Strided<const Real> values) = 0;

    /// That for several that follow each other.
    virtual void add_elements(Index first, std::span<const Strided<Real>> elements) {
        for (Index k = 0; k < length(elements); ++k) add_element(first + k, elements[k]);
    }

    /// A solver that holds M as a dense matrix lets the blocks add to that.
    virtual SchurMatrix<Real> dense_matrix() { return {}; }
    virtual bool is_dense() const { return false; }

    /// Adds the rest of the system and factors it. After a failure the matrix must be put together anew.
    virtual bool factor() = 0;

    /// In place.
    virtual void solve(std::span<Real> x, std::span<Real> rows) = 0;

    virtual std::string describe() const = 0;
    virtual bool uses_ranks() const { return false; }

    /// The predicted seconds of one factorization and of one solve, in double precision.
    virtual double factor_cost() const = 0;
    virtual double solve_cost() const = 0;
};

using KktMaker = std::function<std::unique_ptr<KktSolver<double>>(const KktSystem<double>&)>;

/// Eliminates every row, for a dense Cholesky factor.
template <typename Real>
std::unique_ptr<KktSolver<Real>> make_dense_kkt(const KktSystem<Real>& system);

/// The same over ranks that have a SpreadCholesky. Each has the system, and makes every call.
std::unique_ptr<KktSolver<double>> make_spread_kkt(const KktSystem<double>& system, Communicator& ranks);

/// Keeps equations, second-order cones and long rows, for a sparse factor that is quasi-definite if there are any.
template <typename Real>
std::unique_ptr<KktSolver<Real>> make_sparse_kkt(const KktSystem<Real>& system);

/// The one with the least predicted cost.
template <typename Real>
std::unique_ptr<KktSolver<Real>> make_kkt_solver(const KktSystem<Real>& system);

}  // namespace chorda
