#pragma once

#include "problem/clique_copies.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// A run of copies that goes to one rank: a clique, a whole cone, or some rows of a separable one.
struct Piece {
    Index cone;  ///< among those of CliqueCopies
    Index first;
    Index size;
};

struct Partition {
    std::vector<std::vector<Piece>> pieces;  ///< per rank, in the order of the copies
    std::vector<std::int32_t> row_owner;     ///< the rank of the highest clique that has the row
};

/// Cuts a walk through the clique trees into runs of equal predicted cost, where few entries cross. A row of a
/// separable cone goes with a clique that shares a variable with it.
Partition split_by_cost(const Problem& problem, const CliqueCopies& copies, Index ranks);

}  // namespace chorda
