#pragma once

#include <algorithm>
#include <cmath>

#include "base/instruction_set.hpp"
#include "base/random.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::testing {

/// Infinite when the lengths differ or an entry is NaN.
inline double largest_difference(ConstSpan left, ConstSpan right) {
    if (left.size() != right.size()) return infinity;
    double largest = 0;
    for (std::size_t k = 0; k < left.size(); ++k) {
        if (std::isnan(left[k] - right[k])) return infinity;
        largest = std::max(largest, std::abs(left[k] - right[k]));
    }
    return largest;
}

inline double largest_difference(const Vector& left, const Vector& right) {
    return largest_difference(ConstSpan(left), ConstSpan(right));
}

inline DenseMatrix random_matrix(Index rows, Index columns, Random& random) {
    DenseMatrix matrix(rows, columns);
    matrix.values = random.vector(rows * columns);
    return matrix;
}

/// A symmetric matrix with these eigenvalues and random eigenvectors.
inline DenseMatrix with_eigenvalues(const Vector& eigenvalues, Random& random) {
    const Index order = length(eigenvalues);
    DenseMatrix vectors = random_matrix(order, order, random);
    nearest_orthonormal(vectors);
    DenseMatrix weighted = vectors;
    for (Index j = 0; j < order; ++j) scale(weighted.column(j), eigenvalues[j]);
    DenseMatrix matrix;
    multiply(matrix, weighted, Form::plain, vectors, Form::transposed);
    mirror_lower(matrix);
    return matrix;
}

inline Vector packed(const DenseMatrix& matrix) {
    Vector values(triangle_size(matrix.rows));
    pack(matrix, values);
    return values;
}

/// Calls test(name) with the kernels of each instruction set that this processor has.
template <typename Test>
void for_each_instruction_set(const Test& test) {
    const struct Restorer {
        InstructionSet usual = instruction_set();
        ~Restorer() { force_instruction_set(usual); }
    } restorer;
    for (const InstructionSet set : supported_instruction_sets()) {
        force_instruction_set(set);
        test(name_of(set));
    }
}

}  // namespace chorda::testing
