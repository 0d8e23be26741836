#pragma once

#include "base/memory.hpp"
#include "engines/low_rank/stacked_problem.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace chorda {

/// The matrix  K = B + Σ x_j A_j + δI  with its sparse Cholesky factor, and the constraints as maps on factors. The
/// spheres count as constraints here, after the others. Panels have their rows in the order of elimination.
class ShiftedSlack {
public:
    /// For a problem without dense terms. Does the symbolic work.
    explicit ShiftedSlack(const StackedProblem& problem);

    /// Whether the factor and its copy fit in memory, with room to spare.
    bool fits() const { return 8 * sizeof(double) * cholesky_.factor_nonzeros() < memory_limit(); }

    /// False when K is not positive definite.
    bool factor(ConstSpan multipliers, double shift);

    /// rows = K⁻¹ rows, for the K last factored.
    void solve(Panel& rows);

    /// out = (Σ x_j A_j) R
    void spread(ConstSpan multipliers, const Panel& factor, Panel& out);

    /// out_j = <A_j R, other>
    void collect(const Panel& factor, const Panel& other, Span out);

    /// <A_j R, K⁻¹ A_j R>, with K's diagonal in place of K.
    Vector squared_sizes(const Panel& factor) const;

    /// Calls visit(i, j, value) for each entry of a triangle of K.
    void for_each(const auto& visit) const {
        const Indices& place = places();
        upper_.for_each(
            [&](Index i, Index j, double value) { visit(place[i], place[j], i == j ? value + shift_ : value); });
    }

    const Indices& places() const { return cholesky_.places(); }  ///< of the vertices
    const std::vector<Position>& positions() const { return positions_; }
    const SparseMatrix& a() const { return a_; }  ///< as in a StackedProblem
    const Vector& c() const { return c_; }

    /// Predicted seconds: of a factorization, of a `spread`, a `solve` and a `collect`, and of all calls so far.
    double factor_cost() const { return cholesky_.factor_seconds(); }
    double product_cost(Index width) const;
    double work() const { return work_; }

    /// The cost of those three, for so many entries of the factor, rows and positions together, and entries of the
    /// constraints.
    static double product_cost(double factor_entries, Index places, Index entries, Index width);

private:
    SparseMatrix upper_;
    Vector cost_;  // B, in that pattern
    double shift_ = 0;
    SparseCholesky cholesky_;
    SparseColumns<double> lower_;
    bool has_lower_ = false;
    std::vector<Position> positions_;
    Indices slots_;  // of each in upper_
    SparseMatrix a_;
    Vector c_;
    Vector entries_;
    double work_ = 0;
};

}  // namespace chorda
