#pragma once

#include "base/aligned_vector.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Limited-memory BFGS directions in two passes over the history, with the recursion done on inner products (Chen,
/// Wang and Zhou, "Large-scale L-BFGS using MapReduce"). Single precision is enough for a direction, and twice as fast.
class Lbfgs {
public:
    explicit Lbfgs(Index size);

    /// Forgets the history.
    void reset();

    /// Where the caller writes the gradient at the new point.
    float* gradient() { return gradient_.data(); }

    /// Records the move of `step` times the last direction, finds the next direction, and returns the slope along it.
    double advance(double step);

    const float* direction() const { return column(2 * newest_); }
    bool has_history() const { return used_ > 0; }

private:
    static constexpr Index slots = 4;

    // Slot k has a direction in column 2k, and the change of the gradient along it in column 2k + 1.
    const float* column(Index k) const { return history_.data() + k * size_; }
    void record();
    Vector coefficients() const;

    Index size_;
    Index used_ = 0;
    Index newest_ = 0;
    bool moved_ = false;
    AlignedVector<float> gradient_;
    AlignedVector<float> last_gradient_;
    AlignedVector<float> history_;
    Vector steps_;
    DenseMatrix products_;  // of each column with each change of the gradient
    Vector slopes_;         // of each column with the gradient; last, the gradient's with itself
};

}  // namespace chorda
