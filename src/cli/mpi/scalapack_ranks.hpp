#pragma once

#include <mpi.h>

#include "linalg/dense/spread_cholesky.hpp"

namespace chorda::cli {

/// The ranks of MPI_COMM_WORLD, which also factor dense matrices by ScaLAPACK, on a grid of one row.
class ScalapackRanks final : public Communicator, public SpreadCholesky {
public:
    explicit ScalapackRanks(Communicator& world) : Communicator(world.rank(), world.size()), world_(world) {}

    bool factor(Strided<float> own) override;
    bool factor(Strided<double> own) override;

private:
    void transfer(std::span<const Send> sends, std::span<const Receive> receives) override {
        world_.exchange(sends, receives);
    }

    template <typename T>
    bool factor_by(auto potrf, auto trsm, auto syrk, Strided<T> own);

    Communicator& world_;
    int grid_ = -1;  // made when it is first needed, and freed with MPI
};

}  // namespace chorda::cli
