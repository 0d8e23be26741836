#pragma once

#include "linalg/dense/strided.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// The factor U'U of a dense matrix whose columns are dealt out to the ranks in turn, a block at a time. Each rank
/// gives its own columns, of which the upper triangle is used, and every rank makes each call.
///
/// The library knows no MPI, so a communicator that can do this derives from it too. That of chorda-mpi calls
/// ScaLAPACK.
class SpreadCholesky {
public:
    static constexpr Index block = 256;

    /// Null if these ranks have none.
    static SpreadCholesky* of(Communicator& ranks) {
        return ranks.size() > 1 ? dynamic_cast<SpreadCholesky*>(&ranks) : nullptr;
    }

    virtual ~SpreadCholesky() = default;

    /// In place. False when the matrix is not positive definite.
    virtual bool factor(Strided<float> own) = 0;
    virtual bool factor(Strided<double> own) = 0;
};

}  // namespace chorda
