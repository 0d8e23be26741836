#pragma once

#include "engines/interior/tree/clique.hpp"
#include "engines/interior/tree/tree_plan.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Finds the structure of the cliques, which depends on the constraints alone and so serves every step.
/// It leaves them without storage.
class CliqueSetup {
public:
    /// All three must outlive it, and there must be a clique for each of the plan's.
    CliqueSetup(const SparseMatrix& rows, const TreePlan& plan, std::span<Clique> cliques)
        : rows_(rows), plan_(plan), cliques_(cliques), passed_(plan.size()), storage_(plan.size()) {}

    /// After the clique's children. Different branches may be set up at once.
    void set_up(Index k);

    /// Whether an inequality's weight adds to one slot. A clique takes P's entries, then those weights, then the
    /// others.
    static bool is_bound(const SparseMatrix& rows, Index i) { return rows.count_in(i) == 1; }

private:
    class Columns;

    DenseMatrix gather_equations(Index k, const Columns& columns);
    Vector stiffness(Index k, const Columns& columns) const;
    void place_terms(Index k, const Columns& columns, const Indices& place);

    const SparseMatrix& rows_;
    const TreePlan& plan_;
    std::span<Clique> cliques_;
    std::vector<DenseMatrix> passed_;  // per clique, until its parent takes them: rows on its shared variables
    std::vector<AlignedVector<double>> storage_;  // for as long
};

}  // namespace chorda
