#pragma once

#include <functional>

#include "linalg/dense/factor.hpp"
#include "linalg/sparse/elimination.hpp"

namespace chorda {

/// A left-looking supernodal L diag(signs) L' factorization without pivoting (Ng and Peyton, "Block sparse Cholesky
/// algorithms on advanced uniprocessor computers"), on a symbolic analysis that is made elsewhere.
///
/// CHOLMOD's own takes only definite matrices, and cannot be given up at a time limit. Independent subtrees run on
/// different threads, and the large supernodes above them on threaded kernels.
template <typename Real>
class SupernodalFactor {
public:
    /// The elimination must outlive it. Vectors and signs are in its order.
    SupernodalFactor(const Elimination& elimination, const SparseMatrix& triangle);

    /// Factors matrix + shift I, from the values of that triangle.
    bool factor(std::span<const Real> values, double shift, Pivoting pivoting);

    /// In place.
    void solve(std::span<Real> x);

    /// Calls visit(column, its rows from the diagonal down, their values).
    void for_each_column(const std::function<void(Index, std::span<const Index>, const Real*)>& visit);

private:
    /// A run of a supernode's rows that are columns of a later one.
    struct Update {
        Index source;
        Index first;
        Index count;
    };

    /// A supernode's columns of L.
    struct Block {
        Strided<Real> values;
        const Index* rows;
    };

    struct Workspace {
        Indices local;  // of each row, within the supernode at hand
        Indices places;
        std::vector<Real> product;
    };

    Index count() const { return length(pattern_.first_column) - 1; }
    Block block(Index node);
    void plan_tasks(const Indices& parent, const Vector& flops);
    void plan_solves();
    void substitute(Index node, Form form, Workspace& work);
    bool factor_node(Index node, Workspace& work);
    void apply_update(const Update& update, const Block& target, Workspace& work);

    const Elimination& pattern_;
    Pivoting pivoting_;
    Indices first_value_;
    Indices slots_;  // of the triangle's entries
    Indices first_update_;
    std::vector<Update> updates_;
    std::vector<std::pair<Index, Index>> subtrees_;  // ranges of supernodes, the dearest first
    Indices top_;                                    // the other supernodes
    std::vector<Real> values_;
    Indices forward_rows_;  // the pattern's, with each task's own places for the rows above it
    Indices rows_above_;    // that those places stand for
    std::vector<Real> extended_;
    std::vector<Workspace> workspaces_;
};

}  // namespace chorda
