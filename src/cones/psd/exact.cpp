#include "cones/psd/exact.hpp"

#include "cones/projection.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

void ExactPsdProjection::project(Index order, Span packed) {
    unpack(packed, order, matrix);
    if (eigen.is_psd(matrix)) return;
    eigen.project_on_psd(matrix);
    pack(matrix, packed);
}

void ExactPsdProjection::project_complex(Index order, Span packed) {
    matrix.reshape(2 * order, 2 * order);
    fill(matrix.values, 0);
    double* entry = packed.data();
    for (Index j = 0; j < order; ++j) {
        matrix(j, j) = matrix(order + j, order + j) = *entry++;
        for (Index i = j + 1; i < order; ++i) {
            matrix(i, j) = matrix(order + i, order + j) = *entry++ / sqrt2;
            matrix(order + i, j) = *entry++ / sqrt2;
            matrix(order + j, i) = -matrix(order + i, j);
        }
    }
    eigen.project_on_psd(matrix);
    entry = packed.data();
    for (Index j = 0; j < order; ++j) {
        *entry++ = (matrix(j, j) + matrix(order + j, order + j)) / 2;
        for (Index i = j + 1; i < order; ++i) {
            *entry++ = (matrix(i, j) + matrix(order + i, order + j)) / sqrt2;
            *entry++ = (matrix(order + i, j) - matrix(order + j, i)) / sqrt2;
        }
    }
}

void project_psd(Index order, Span packed) { ExactPsdProjection().project(order, packed); }

void project_complex_psd(Index order, Span packed) { ExactPsdProjection().project_complex(order, packed); }

}  // namespace chorda
