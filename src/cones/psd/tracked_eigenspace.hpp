#pragma once

#include "base/random.hpp"
#include "cones/projector.hpp"

namespace chorda {

/// Projects one large matrix by following the smaller of its positive and negative eigenspaces from call to call, with
/// polynomial filtering and Rayleigh-Ritz steps. LAPACK starts it, and takes over whenever it fails.
/// Every call bounds its error, that of eigenvalues outside the basis included.
class TrackedEigenspace : public Projector {
public:
    /// Below this order a basis would be most of the space.
    static constexpr Index least_order = 16;

    TrackedEigenspace(Index first_row, Index order);
    void project(Span values, double accuracy, ProjectionWorkspace& work) override;

private:
    bool follow(ConstSpan packed, double allowed_error, ProjectionWorkspace& work);
    bool refine(ConstSpan packed, double allowed_error, ProjectionWorkspace& work);
    void measure_residuals(ProjectionWorkspace& work);
    double hoped_gap() const;
    double error_bound(double gap) const;
    bool is_proved(ConstSpan packed, double allowed_error, ProjectionWorkspace& work);
    bool rest_is_below(ConstSpan packed, double level, double guard_room, ProjectionWorkspace& work) const;
    void remember_proof(ConstSpan packed, Index rank, double gap);
    void resize_basis(Index width, Panel& resized);
    void restart(Span packed, double allowed_error, ProjectionWorkspace& work);
    Index count_above(double level) const;

    Index order_;
    double sign_ = 1;  // the eigenspace that is followed is the positive one of sign_ times the input
    double unit_ = 1;  // the input is divided by this, so that powers of it neither overflow nor underflow

    // Columns by descending Ritz value: the positive ones, a few guards, and last the most negative eigenvector.
    Panel basis_;
    Vector ritz_values_;
    Vector squared_residuals_;
    double lowest_ = 0;  // an estimate from below of the least eigenvalue

    // The last input, divided by the unit, of which all but so many eigenvalues were proved to lie below minus a gap.
    std::vector<float> proved_input_;
    Index proved_rank_ = 0;
    double proved_gap_ = 0;
    Index calls_since_proof_ = 0;
    double gap_caution_ = 1;  // grows while proofs of a gap fail

    Index degree_ = 2;  // of the filter; it follows what the last calls needed
    Index successes_ = 0;
    Index failures_ = 0;  // recent ones; each doubles the time for which LAPACK is left in charge
    Index pause_ = 1;
    Random random_;
};

}  // namespace chorda
