#pragma once

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// A left-looking supernodal L D L' factorization without pivoting (Ng and Peyton, "Block sparse Cholesky algorithms
/// on advanced uniprocessor computers"), on a symbolic analysis that is made elsewhere.
///
/// CHOLMOD's own takes only definite matrices, and cannot be given up at a time limit. Independent subtrees run on
/// different threads, and the large supernodes above them on threaded BLAS.
class SupernodalFactor {
public:
    /// In the order of elimination, which is a postorder of the tree. A supernode's rows ascend, from its own columns.
    struct Pattern {
        Indices first_column;  ///< per supernode, and one past the last
        Indices first_row;     ///< the same, into `rows`
        Indices rows;
    };

    /// `place` is each unknown's number in that order.
    SupernodalFactor(Pattern pattern, const SparseMatrix& triangle, const Indices& place);

    /// Factors matrix + shift I, from the values of that triangle. False at a pivot that is zero or not finite, or
    /// with `definite` negative.
    bool factor(ConstSpan values, double shift, bool definite);

    Index positive_pivots() const;

    /// In place, in the order of elimination.
    void solve(Span x);

private:
    /// A run of a supernode's rows that are columns of a later one.
    struct Update {
        Index source;
        Index first;
        Index count;
    };

    /// A supernode's columns of L, with D on the diagonal.
    struct Block {
        double* values;
        const Index* rows;
        Index height;
        Index width;
    };

    struct Workspace {
        Indices local;  // of each row, within the supernode at hand
        Indices places;
        Vector weighted;
        Vector product;
    };

    Index count() const { return length(pattern_.first_column) - 1; }
    Block block(Index node);
    void plan_tasks(const Indices& parent, const Vector& flops);
    bool factor_node(Index node, bool definite, Workspace& work);
    void apply_update(const Update& update, const Block& target, Workspace& work);

    Pattern pattern_;
    Indices first_value_;
    Indices slots_;  // of the triangle's entries
    Indices first_update_;
    std::vector<Update> updates_;
    std::vector<std::pair<Index, Index>> subtrees_;  // ranges of supernodes, the dearest first
    Indices top_;                                    // the other supernodes
    Vector values_;
    Vector pivots_;
    Vector below_;
    std::vector<Workspace> workspaces_;
};

}  // namespace chorda
