// Figures of a vector that is spread over ranks, and is consistent or zero at its ghosts (network/halo.hpp). Every rank
// makes the same calls. Of a whole vector, they are those of linalg/vector_ops.hpp.
#pragma once

#include "linalg/sparse_matrix.hpp"
#include "linalg/vector_ops.hpp"
#include "network/halo.hpp"

namespace chorda {

/// This rank's term of the inner product. It sends no message.
inline double own_dot(const Halo& halo, ConstSpan left, ConstSpan right) {
    double sum = dot(left, right);
    for (const Index entry : halo.ghosts()) sum -= left[entry] * right[entry];
    return sum;
}

/// The norm of this rank's own entries. It sends no message.
double own_norm(const Halo& halo, ConstSpan values);

inline double dot(const Halo& halo, ConstSpan left, ConstSpan right) {
    return sum_over(halo.ranks(), own_dot(halo, left, right));
}

inline double norm_over(Communicator& ranks, double own) {
    norms_over(ranks, Span(&own, 1));
    return own;
}

inline double norm(const Halo& halo, ConstSpan values) { return norm_over(halo.ranks(), own_norm(halo, values)); }
inline double max_abs(Communicator& ranks, ConstSpan values) { return max_over(ranks, max_abs(values)); }

/// Of a vector that is zero at its ghosts.
double median_size(Communicator& ranks, ConstSpan values);

/// The norms of the columns of a matrix that has each entry on one rank. They are consistent.
Vector column_norms(const SparseMatrix& matrix, const Halo& columns);

}  // namespace chorda
