#pragma once

#include "engines/interior/path_follower.hpp"
#include "transform/pipeline.hpp"

namespace chorda {

/// Follows a path on in double-double, from where double precision has lost it. The data and the answer stay doubles.
/// A Hermitian block takes its real form here.
class PreciseFinish {
public:
    /// The problem must outlive it. Throws a MemoryError when it cannot fit.
    PreciseFinish(const Problem& scaled, Path path, const Iterate<double>& start);

    PathFollower<DoubleDouble>& follower() { return follower_; }
    const PathFollower<DoubleDouble>& follower() const { return follower_; }

    /// The iterate over τ, for the problem that was given.
    Point point() const;

private:
    Pipeline real_form_;
    PathFollower<DoubleDouble> follower_;
};

/// Rounding x and s apart leaves a residual of the size of the largest terms' rounding. Where that is all the residual
/// there is, this makes s the double that is nearest to b - Ax.
void repair_slack(const Problem& problem, Point& point);

}  // namespace chorda
