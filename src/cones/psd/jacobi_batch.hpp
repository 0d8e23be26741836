#pragma once

#include "cones/projector.hpp"

namespace chorda {

/// Projects several small matrices at once, one per SIMD lane, by one-sided Jacobi sweeps that start from the last
/// call's eigenvectors. A matrix that is smaller than the largest is padded.
class JacobiBatch : public Projector {
public:
    /// Above this order a tracked eigenspace is the faster (benchmarks/projection.cpp).
    static constexpr Index crossover_order = 24;

    struct Member {
        Index first_row;
        Index order;
    };

    /// The matrices that fit in one batch, with the instruction set in use.
    static Index capacity();

    explicit JacobiBatch(std::vector<Member> members);
    void project(Span values, double accuracy, ProjectionWorkspace& work) override;

private:
    void forget();

    std::vector<Member> members_;
    Index order_ = 0;
    AlignedVector<double> vectors_;  // by column, then row, then lane
};

}  // namespace chorda
