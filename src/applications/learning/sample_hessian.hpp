#pragma once

#include "linalg/dense_matrix.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// The lower triangle of A diag(weights) A'.
DenseMatrix dense_gram(const SparseMatrix& a, ConstSpan weights);

/// out += A diag(curvatures) A' in, where A has a column per sample.
void add_curvature_product(Span out, const SparseMatrix& features, ConstSpan curvatures, ConstSpan in);

/// Solves systems with A diag(curvatures) A' + diag(diagonal), in the cheapest way for their shape.
class SampleHessian {
public:
    enum class Way {
        factor,     ///< Cholesky, for few features
        woodbury,   ///< a factor of the order of the samples, for few of those
        iteration,  ///< conjugate gradients
    };

    /// The features must outlive it, and the diagonal be positive. A factor is worth more when there are many `solves`.
    SampleHessian(const SparseMatrix& features, Vector curvatures, Vector diagonal, Index solves);

    /// The iteration stops at this relative residual.
    Vector solve(ConstSpan right_side, double accuracy) const;

    Way way() const { return way_; }

private:
    bool factor_by_features();
    bool factor_by_samples();
    Vector solve_by_samples(ConstSpan right_side) const;
    Vector solve_by_iteration(ConstSpan right_side, double accuracy) const;

    const SparseMatrix& features_;
    Vector curvatures_;
    Vector diagonal_;
    Way way_ = Way::iteration;
    DenseMatrix factor_;
};

}  // namespace chorda
