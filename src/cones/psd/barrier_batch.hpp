#pragma once

#include "cones/barrier.hpp"

namespace chorda {

/// How many blocks like this one a batch takes; one where it is too large for that to pay.
Index barrier_batch_capacity(const Cone& block);

/// The barrier of blocks of one kind that follow each other, with one in each SIMD lane, at the cost of the largest.
/// Each has its entries of A, as for make_block_barrier, and takes the same direction as there.
std::unique_ptr<BlockBarrier<double>> make_barrier_batch(std::span<const Cone> blocks,
                                                         std::span<const std::vector<Triplet>> entries);

}  // namespace chorda
