#pragma once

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

}  // namespace chorda
