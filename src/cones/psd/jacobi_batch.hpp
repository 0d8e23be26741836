#pragma once

#include "cones/projector.hpp"

namespace chorda {

/// Projects several small real or Hermitian matrices at once, one per SIMD lane, by one-sided Jacobi sweeps that start
/// from the last call's eigenvectors. A matrix that is smaller than the largest is padded.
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

    explicit JacobiBatch(std::vector<Member> members, ConeKind kind = ConeKind::psd);
    void project(Span values, double accuracy, ProjectionWorkspace& work) override;

private:
    void forget();

    std::vector<Member> members_;
    Cone largest_;
    AlignedVector<double> vectors_;  // by column, then row, then part, then lane
};

}  // namespace chorda
