#pragma once

#include "base/random.hpp"
#include "cones/projector.hpp"

namespace chorda {

/// Projects one large matrix by following the smaller of its positive and negative eigenspaces from call to call, with
/// polynomial filtering and Rayleigh-Ritz steps. LAPACK starts it, and takes over whenever it fails.
class TrackedEigenspace : public Projector {
public:
    /// Below this order a basis would be most of the space.
    static constexpr Index least_order = 16;

    /// A Cholesky factorization proves, once in this many calls, that no eigenvalue was missed.
    static constexpr Index proof_interval = 25;

    TrackedEigenspace(Index first_row, Index order);
    void project(Span values, double accuracy, ProjectionWorkspace& work) override;

private:
    bool follow(ConstSpan packed, double allowed_error, ProjectionWorkspace& work);
    bool refine(ConstSpan packed, double allowed_error, ProjectionWorkspace& work);
    double error_estimate(ProjectionWorkspace& work);
    bool nothing_missed(ConstSpan packed, double allowed_error, ProjectionWorkspace& work) const;
    void resize_basis(Index width, Panel& resized);
    void restart(Span packed, double allowed_error, ProjectionWorkspace& work);
    Index count_above(double level) const;

    Index order_;
    double sign_ = 1;  // the eigenspace that is followed is the positive one of sign_ times the input
    double unit_ = 1;  // the input is divided by this, so that powers of it neither overflow nor underflow

    // Columns by descending Ritz value: the positive ones, a few guards, and last the most negative eigenvector.
    Panel basis_;
    Vector ritz_values_;
    double lowest_ = 0;  // an estimate from below of the least eigenvalue

    Index degree_ = 2;  // of the filter; it follows what the last calls needed
    Index calls_since_proof_ = 0;
    Index failures_ = 0;  // recent ones; each doubles the time for which LAPACK is left in charge
    Index pause_ = 1;
    Random random_;
};

}  // namespace chorda
