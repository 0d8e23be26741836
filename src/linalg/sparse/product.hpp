#pragma once

#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// Gustavson's product. An entry that is no more than the share `cancelled` of its terms is left out.
SparseMatrix sparse_product(const SparseMatrix& left, const SparseMatrix& right, double cancelled = 0);

/// The same for a vector.
Vector sparse_product(const SparseMatrix& left, ConstSpan right, double cancelled = 0);

Vector transposed_product(const SparseMatrix& left, ConstSpan right);

}  // namespace chorda
