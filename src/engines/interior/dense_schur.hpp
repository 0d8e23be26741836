#pragma once

#include "base/aligned_vector.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Adds weighted outer products of vectors to a lower triangle. Long ones are gathered for a matrix product.
template <typename Real>
class OuterProducts {
public:
    explicit OuterProducts(Strided<Real> matrix) : matrix_(matrix) {}

    static bool is_long(Index entries, Index order) { return 5 * entries > order; }

    /// The places must ascend.
    template <typename Weight, typename Value>
    void add(Weight weight, std::span<const Index> places, std::span<const Value> values) {
        if (!is_long(length(places), matrix_.rows)) {
            for (Index j = 0; j < length(places); ++j) {
                const Weight factor = weight * values[j];
                for (Index i = j; i < length(places); ++i)
                    matrix_(places[i], places[j]) += static_cast<Real>(factor * values[i]);
            }
            return;
        }
        for (Dense<Real>* side : {&plain_, &weighted_}) side->reshape(matrix_.rows, side->columns + 1);
        for (Index i = 0; i < length(places); ++i) {
            plain_(places[i], plain_.columns - 1) = static_cast<Real>(values[i]);
            weighted_(places[i], plain_.columns - 1) = static_cast<Real>(weight * values[i]);
        }
        if (plain_.columns == 128) flush();
    }

    void flush() {
        multiply(
            matrix_,
            {.a = weighted_.view(), .b = plain_.view(), .b_form = Form::transposed, .adds = true, .only_lower = true});
        for (Dense<Real>* side : {&plain_, &weighted_}) side->reshape(0, 0);
    }

private:
    Strided<Real> matrix_;
    Dense<Real> plain_;
    Dense<Real> weighted_;
};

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
