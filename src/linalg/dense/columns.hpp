#pragma once

#include "linalg/dense/pivoting.hpp"
#include "linalg/dense/strided.hpp"

namespace chorda {

/// The kernels that go through a dense matrix a column at a time, on one thread.
template <typename T>
struct Columns {
    /// y += op(A) x
    static void add_product(T* y, Strided<const T> a, Form form, const T* x);

    /// y = S x, for an S = S' that is given by its lower triangle.
    static void symmetric_product(T* y, Strided<const T> lower, const T* x);

    /// x = op(L)⁻¹ x. An L with more rows than columns is completed by columns of the identity.
    static void substitute(Strided<const T> lower, Form form, T* x);

    /// Column j of the target becomes, or gains, `dense` times column first + j of `sparse`. The columns are taken in
    /// turn, so with the target as `dense` this is a triangular solve.
    struct Sweep {
        Index first = 0;
        bool adds = false;
        bool descends = false;
    };
    static void combine(Strided<T> target, Strided<const T> dense, const SparseColumns<T>& sparse, Sweep sweep);

    // The leaves of the routines of the same names in factor.hpp.
    static constexpr Index widest_leaf = 48;
    static bool factor(Strided<T> trapezoid, Pivoting pivoting);
    static void divide(Strided<T> target, Strided<const T> lower, Pivoting pivoting);
};

}  // namespace chorda
