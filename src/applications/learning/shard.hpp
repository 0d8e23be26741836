#pragma once

#include "applications/learning/loss.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// Some samples, and their loss.
struct Shard {
    LossFunction loss;
    SparseMatrix features;  ///< a column per sample, with a last row of ones
    Vector targets;
    Vector importances;  ///< the samples' weights, with the mean one; empty for equal ones

    double importance(Index sample) const { return importances.empty() ? 1 : importances[sample]; }

    Index count() const { return features.columns; }
    Index dimension() const { return features.rows - 1; }

    Vector scores(ConstSpan weights) const;

    /// Adds a copy of another shard's sample.
    void append(const Shard& source, Index sample);

    /// A copy of the samples from `first` to before `last`.
    Shard slice(Index first, Index last) const;
};

/// What is added to a mean loss: the sum of quadratic w²/2 + linear w + thresholds |w| over the weights.
struct Penalty {
    Vector quadratic;
    Vector linear;
    Vector thresholds;  ///< empty when the penalty is smooth
};

}  // namespace chorda
