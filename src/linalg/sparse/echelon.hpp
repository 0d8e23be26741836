#pragma once

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// Gaussian elimination on the columns of a sparse matrix, which finds those that depend on the others. A column with a
/// row to itself is set aside first, and in most models that leaves few.
class Echelon {
public:
    /// The matrix must outlive it. After so many multiplications, the columns that are left count as independent.
    Echelon(const SparseMatrix& matrix, double most_work);

    const Indices& dependent() const { return dependent_; }

    /// Moves the weight of each dependent column to the others, so that the weighted sum of the columns stays.
    void fold(Span weights) const;

    /// For a value per column: how far that of each dependent one is from what the others imply. One
    /// that is no more than `share` of its terms counts as zero; `sizes` are those of the values' own terms.
    Vector mismatches(Vector values, Vector sizes, double share) const;

    /// Changes the pivots' entries of z, which has one per row, so that z is orthogonal to every column.
    void solve_pivots(Span z) const;

private:
    Indices peel(Indices& uses);
    void eliminate(const Indices& core, const Indices& uses, double most_work);

    const SparseMatrix& matrix_;
    std::vector<std::pair<Index, Index>> peeled_;  // a column and its own row
    Indices columns_;                              // those that were eliminated, in turn
    Indices pivots_;                               // the row of each, or -1
    SparseMatrix reduced_;                         // what was left of each; rows in any order
    SparseMatrix multipliers_;                     // of the earlier ones, by turn
    Indices dependent_;
};

}  // namespace chorda
