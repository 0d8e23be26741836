#pragma once

#include <functional>

#include "base/aligned_vector.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

/// Safeguarded type-II Anderson acceleration of a fixed-point iteration (Walker and Ni, "Anderson acceleration for
/// fixed-point iterations"). The history holds differences, in single precision: its passes are bound by memory, and
/// rounding a difference only perturbs the extrapolation.
class Anderson {
public:
    /// When the vector is one part of a longer one, `add_up` sums inner products over the parts.
    Anderson(Index size, Index memory, std::function<void(Span)> add_up = {});

    /// Forgets the history. The map will be applied to `point` next.
    void reset(ConstSpan point);

    /// `point` is the map's value at the point that the last call left. Replaces it by an extrapolation; or, when the
    /// last extrapolation made the residual grow, by the point that it had replaced.
    void improve(Span point);

    Index rejections() const { return rejections_; }

private:
    double record(ConstSpan point);
    bool solve_for_weights();

    Index size_;
    Index memory_;
    Index stride_;
    std::function<void(Span)> add_up_;
    Index calls_ = 0;  // since the last reset
    Index used_ = 0;   // columns of the history
    double last_norm_ = 0;
    bool extrapolated_ = false;
    Index rejections_ = 0;

    Vector input_;
    AlignedVector<float> residual_;
    AlignedVector<float> jump_;  // what the last extrapolation added
    AlignedVector<float> residual_changes_;
    AlignedVector<float> value_changes_;
    DenseMatrix gram_;
    DenseMatrix factor_;
    Vector weights_;
    DenseMatrix partial_sums_;  // a column per chunk
};

}  // namespace chorda
