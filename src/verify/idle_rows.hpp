#pragma once

#include "problem/problem.hpp"

namespace chorda {

/// A problem without the inequalities that a point meets for certain, and whose multipliers are zero. Leaving them out
/// can only lower the optimum. So a point that is optimal without them is optimal with them, to the same tolerance.
class WithoutIdleRows {
public:
    /// Nothing unless nearly all rows are idle, since only then does it save time.
    static std::optional<WithoutIdleRows> find(const Problem& problem, const Point& point);

    const Problem& problem() const { return problem_; }
    Point restricted(const Point& point) const;
    Point extended(const Point& point) const;

private:
    Problem problem_;
    LayoutPtr whole_;
    Indices kept_;
    Vector slack_;  // of all rows
};

}  // namespace chorda
