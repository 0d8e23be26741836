#pragma once

#include <map>

#include "chordal/split_block.hpp"

namespace chorda {

/// How one rank's part of a problem joins the others'.
///
/// A part is a Problem itself, whose layout holds one of these. It has some cones whole, some rows of the separable
/// ones, and some vertices of every split block; and it has the columns that its numbers touch. Each number of A, b, c
/// and P is on one rank. In a point, x and y are consistent, and s is zero at the ghosts (network/halo.hpp).
///
/// Code that takes a problem takes a part too where it says so. Then every rank makes the same calls.
struct Subdomain {
    explicit Subdomain(Communicator& ranks = one_rank()) : columns(ranks) {}

    Halo columns;
    std::map<Index, SplitBlock> splits;  ///< by the part's cone

    // Where the part lies in the whole. The numbers ascend.
    Indices column_numbers;
    Indices cone_numbers;
    std::map<Index, Vertices> row_numbers;  ///< by the part's cone, for a separable one
    Index whole_variables = 0;
    std::shared_ptr<const std::vector<Cone>> whole_cones;  ///< without their patterns

    /// Whether the cliques came with the part, so that its layout is not to be extended.
    bool has_cliques = false;
};

}  // namespace chorda
