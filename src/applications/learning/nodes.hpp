#pragma once

#include "applications/learning/shard.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// The shards that a distributed method works on. Each rank hosts a run of them, and stores them one after the other.
struct Nodes {
    Index count;     ///< on all ranks
    Indices starts;  ///< node k of this rank has the samples from starts[k] to before starts[k + 1]
};

/// Deals the ranks' samples to the nodes like cards, so that the nodes look alike however the file is sorted. Who gets
/// what does not depend on the number of ranks. There must be a sample for every node.
Nodes deal_to_nodes(Shard& own, Communicator& ranks, Index count, Index seed);

/// Cuts each rank's samples into its nodes, and moves none. There must be a node for every rank; it may be empty.
Nodes cut_into_nodes(const Shard& own, const Communicator& ranks, Index count);

}  // namespace chorda
