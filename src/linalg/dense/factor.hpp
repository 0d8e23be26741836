#pragma once

#include "linalg/dense/columns.hpp"

namespace chorda {

/// The blocked routines around a factorization L diag(signs) L', which use the threads. They read and write only the
/// lower triangle of L.
template <typename T>
struct Blocked {
    /// In place. A matrix with more rows than columns is taken for the first columns of a square one.
    static bool factor(Strided<T> trapezoid, Pivoting pivoting = {});

    /// X = X L'⁻¹ diag(signs)
    static void divide(Strided<T> target, Strided<const T> lower, Pivoting pivoting = {});

    /// The lower triangle of (L L')⁻¹. The three are of one size.
    static void invert(Strided<T> inverse, Strided<const T> lower, Strided<T> work);

    /// As Columns::combine, but by a dense product where the sparse columns are fairly full.
    static void combine(Strided<T> target, Strided<const T> dense, const SparseColumns<T>& sparse, Index first,
                        bool adds);
};

}  // namespace chorda
