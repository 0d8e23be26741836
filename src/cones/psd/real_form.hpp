#pragma once

#include "cones/rules.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// R + iJ is PSD exactly when [R -J; J R] is. A sparse Hermitian block gives a sparse real one.
std::optional<Embedding> real_form(const Cone& hermitian);

// A factor has a column per vertex. That of a Hermitian block holds real and imaginary parts in turn.

/// The factors of a multiplier of the real form and of the Hermitian one that it stands for, each from the other.
DenseMatrix hermitian_factor(const DenseMatrix& real);
DenseMatrix real_form_factor(const DenseMatrix& hermitian);

}  // namespace chorda
