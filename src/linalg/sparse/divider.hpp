#pragma once

#include "linalg/dense_matrix.hpp"
#include "linalg/sparse/simplicial.hpp"

namespace chorda {

/// Multiplies dense matrices by the inverse of a sparse definite one, S, through its factor. A few rows at a time go
/// through the sparse columns side by side in SIMD lanes. The last columns are nearly full, and their part is a
/// product with a dense inverse.
template <typename T>
class SparseDivider {
public:
    SparseDivider(Elimination elimination, const SparseMatrix& triangle);

    /// From the values of that triangle. False when the matrix is not positive definite.
    bool factor(std::span<const T> values);

    /// target = source S⁻¹. The two may be the same.
    void divide(Strided<T> target, Strided<const T> source) const;

    /// S⁻¹ itself, for a quarter of that work. Both matrices must be of its size.
    void invert(Dense<T>& inverse, Dense<T>& work) const;

    /// What a row of a division costs, in the multiplications of a dense product.
    double work_per_row() const { return work_; }

    const Elimination& elimination() const { return elimination_; }
    const SimplicialFactor<T>& sparse_factor() const { return factor_; }

private:
    void divide_panel(Strided<T> panel, Strided<T> spare) const;

    Elimination elimination_;
    SimplicialFactor<T> factor_;
    Index head_ = 0;  // the sparse columns
    double work_ = 0;
    SparseColumns<T> upper_;  // -L', in their rows
    Dense<T> tail_inverse_;
};

/// A sparse kernel loads a number for each multiplication, so it pays only below this share of a dense one's.
inline constexpr double sparse_share = 0.25;

}  // namespace chorda
