#pragma once

#include "linalg/dense/strided.hpp"

namespace chorda {

/// factor · op(A) diag(signs) op(B), and what to do with it.
template <typename T>
struct Product {
    Strided<const T> a;
    Form a_form = Form::plain;
    Strided<const T> b;
    Form b_form = Form::plain;
    double factor = 1;
    const double* signs = nullptr;  ///< null for ones
    bool adds = false;              ///< to what the target holds
    bool only_lower = false;        ///< whether to leave the target alone above its diagonal
};

/// The matrix product of Goto and van de Geijn, "Anatomy of high-performance matrix multiplication". BLAS has none in
/// double-double, and an OpenBLAS that is older than the processor falls back to narrow registers. Large products use
/// the threads, and the result does not depend on how many there are.
template <typename T>
void multiply(Strided<T> target, const Product<T>& product);

}  // namespace chorda
