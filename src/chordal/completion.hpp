#pragma once

#include "chordal/split_block.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

// Each takes a partial matrix: the packed `values` of the block that the tree covers. For a split block they are
// consistent, as the results are, and every rank makes the call.

/// Raises each diagonal entry by the largest -λ_min among its cliques. Every clique is then PSD, so a PSD completion
/// exists (Grone, Johnson, Sá and Wolkowicz, "Positive definite completions of partial Hermitian matrices").
/// Returns the least eigenvalue that it found below zero, or 0.
double make_completable(const CliqueTree& tree, const Cone& block, Span values, const SplitBlock* split = nullptr);

/// R' for a completion R R' of least rank, at most the largest clique's order. It never inverts a clique, so singular
/// ones are safe; a slightly indefinite one is matched as closely as its negative eigenvalues allow. For a Hermitian
/// block, a vertex's column holds the real and imaginary parts of its row of R in turn.
DenseMatrix completion_factor(const CliqueTree& tree, const Cone& block, ConstSpan values,
                              const SplitBlock* split = nullptr);

}  // namespace chorda
