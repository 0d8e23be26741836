#pragma once

#include <vector>

#include "base/types.hpp"

namespace chorda {

/// How an engine's error has fallen with its work, and what that predicts.
class Pace {
public:
    void record(double work, double error);
    double least_error() const { return least_error_; }

    /// The further work to reach a goal at the linear rate of the second half of the work so far, which flatters a
    /// first-order method. NaN while there are too few milestones to tell.
    double work_to_reach(double goal) const;

    /// The factor by which the error has fallen since this fraction of the work was done.
    double gain_since(double fraction) const;

private:
    struct Milestone {
        double work;
        double error;
    };

    const Milestone* first_after(double fraction) const;

    std::vector<Milestone> milestones_;  // the least error so far, at geometrically spaced work
    double work_ = 0;
    double least_error_ = infinity;
};

}  // namespace chorda
