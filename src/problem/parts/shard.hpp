#pragma once

#include "problem/problem.hpp"

namespace chorda {

/// A number at a place that every rank names alike. In a block the row is not below the column, and the two are
/// swapped for an imaginary part. In any other cone both are the row.
struct ShardEntry {
    std::int32_t cone;
    std::int32_t variable;
    std::int32_t row;
    std::int32_t column;
    double value;

    Position position() const { return Position::of(row, column); }
    bool is_imaginary() const { return row < column; }
};

/// Some of a problem's numbers, in any order. The shards of all ranks add up to the problem.
struct ProblemShard {
    // In place of a cone: an entry of c, and one of P whose other variable is in `row`.
    static constexpr std::int32_t cost = -1, curvature = -2;

    /// In place of a variable: an entry of b.
    static constexpr std::int32_t right_side = -1;

    // These are the same on every rank.
    std::vector<Cone> cones;  ///< without their patterns
    Index variables = 0;
    double constant = 0;
    Convention convention;

    std::vector<ShardEntry> entries;  ///< packed
};

/// The place of each row of a whole layout or a part, in the whole problem.
std::vector<ShardEntry> whole_places(const Layout& layout);

/// This rank's numbers, of a whole problem or a part.
ProblemShard shard_of(const Problem& problem);

/// Gives the other ranks the root's sizes, and no entries.
void broadcast_shape(Communicator& ranks, ProblemShard& shard);

/// The problem that a shard makes by itself.
Problem build_problem(ProblemShard shard);

/// The whole problem on the root, and an empty one elsewhere.
Problem gather_problem(Communicator& ranks, ProblemShard shard);

}  // namespace chorda
