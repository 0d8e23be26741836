// A solve by a group of ranks, each of which makes every call. They hold the problem in one of two ways: in parts, or
// whole on the root, with an empty one on the others. docs/distributed.md has the rule.
#pragma once

#include "problem/parts/shard.hpp"
#include "solver/solver.hpp"

namespace chorda {

/// With fewer vertices in its blocks, a problem gains more from presolve than from being in parts.
inline constexpr Index least_order_in_parts = 20'000;

/// What the settings say about keeping a problem in parts.
enum class InParts { never, if_large, always };
InParts wish_for_parts(const Settings& settings);

/// Makes the parts of a problem with only blocks and inequalities, or else gathers it. Sets `may_gather`.
Problem take_shards(ProblemShard shard, Settings& settings);

/// How a solve begins. Each is held as the problem is.
struct Beginning {
    std::optional<Point> start;
    std::optional<Checkpoint> resumed;
};

/// The root's log and progress callbacks are used, and every rank's `interrupted`. While the problem is in parts, every
/// rank's `checkpoint` is called, and otherwise the root's.
///
/// The problem is gathered if a method asks for that. The solution's point is then on the root, as the problem is; its
/// other fields are the same on every rank.
Solution solve_over_ranks(Problem& problem, const Settings& settings, const Callbacks& callbacks,
                          Beginning beginning = {});

}  // namespace chorda
