#pragma once

#include "base/aligned_vector.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Room for a lower triangle, whose other half is never touched and so takes no memory. One in single precision can
/// take its place.
template <typename Real>
class LowerTriangle {
public:
    explicit LowerTriangle(Index order)
        : order_(order),
          stride_(round_up(order, 16) + (order > 64 ? 8 : 0)),  // a power of two would crowd a few cache sets
          values_(AlignedAllocator<Real>().allocate(order * stride_)) {}
    ~LowerTriangle() { AlignedAllocator<Real>().deallocate(values_, 0); }
    LowerTriangle(const LowerTriangle&) = delete;
    LowerTriangle& operator=(const LowerTriangle&) = delete;

    Strided<Real> full() { return {values_, order_, order_, stride_}; }
    Strided<float> single() { return {reinterpret_cast<float*>(values_) + stride_, order_, order_, 2 * stride_}; }

private:
    Index order_;
    Index stride_;
    Real* values_;
};

}  // namespace chorda
