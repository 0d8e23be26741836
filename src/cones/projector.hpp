#pragma once

#include "cones/psd/exact.hpp"
#include "linalg/panel.hpp"

namespace chorda {

struct RowRange {
    Index first;
    Index size;
    Index end() const { return first + size; }
};

/// How many matrices each PSD kernel has projected.
struct KernelCounts {
    Index jacobi = 0;
    Index tracked = 0;
    Index lapack = 0;
    Index lapack_nanoseconds = 0;  ///< predicted; whole, so that the sum does not depend on the threads
};

/// Scratch space, one per thread, so that it stays in cache from one cone to the next.
struct ProjectionWorkspace {
    ExactPsdProjection exact;
    AlignedVector<double> lanes;
    Panel tall[4];
    Panel small[4];
    Vector column_values[2];
    Indices permutation;
    KernelCounts counts;
};

/// Projects some rows of a vector on the dual cone, again and again. It may remember the last input to go faster.
class Projector {
public:
    virtual ~Projector() = default;

    /// `accuracy` is the root-mean-square error that the entries may have.
    virtual void project(Span values, double accuracy, ProjectionWorkspace& work) = 0;

    const std::vector<RowRange>& ranges() const { return ranges_; }

protected:
    std::vector<RowRange> ranges_;
};

}  // namespace chorda
