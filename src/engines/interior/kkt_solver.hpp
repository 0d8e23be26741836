#pragma once

#include <functional>
#include <memory>
#include <string>

#include "cones/barrier.hpp"

namespace chorda {

/// The system  [P + M, A'; A, -H⁻¹],  where A holds the rows of the cones that are not PSD blocks, and M is a sum of
/// dense elements, one per block.
struct KktSystem {
    SparseMatrix p;
    SparseMatrix rows;  ///< A', so a column per row
    std::vector<Cone> cones;
    std::vector<const Indices*> elements;  ///< the variables of each, ascending
    RowWeights hessian;
    RowWeights inverse;

    Index variables() const { return p.columns; }
};

/// Factors and solves a KktSystem, which must outlive it and whose rows and pattern must not change. Its answers
/// may be inexact: the caller refines them.
class KktSolver {
public:
    virtual ~KktSolver() = default;

    /// Starts a new matrix.
    virtual void clear() = 0;

    /// Adds a lower triangle, packed by columns.
    virtual void add_element(Index element, ConstSpan values) = 0;

    /// Adds the rest of the system and factors it. Level 0 perturbs it about as much as rounding does, and each level
    /// tenfold more. After a failure the matrix must be put together anew.
    virtual bool factor(Index regularization) = 0;

    /// In place.
    virtual void solve(Span x, Span rows) = 0;

    virtual std::string describe() const = 0;

    /// The predicted seconds of one factorization and a few solves.
    virtual double cost() const = 0;
};

using KktMaker = std::function<std::unique_ptr<KktSolver>(const KktSystem&)>;

/// Eliminates every row, for a dense Cholesky factor.
std::unique_ptr<KktSolver> make_dense_kkt(const KktSystem& system);

/// Keeps equations, second-order cones and long rows, for a sparse factor that is quasi-definite if there are any.
std::unique_ptr<KktSolver> make_sparse_kkt(const KktSystem& system);

/// The one with the least predicted cost.
std::unique_ptr<KktSolver> make_kkt_solver(const KktSystem& system);

}  // namespace chorda
