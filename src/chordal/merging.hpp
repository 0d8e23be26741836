#pragma once

#include <functional>

#include "chordal/supernodes.hpp"

namespace chorda {

/// What a clique costs an engine per step, given its order and the number of matrix entries in the separators that it
/// has with its parent and its children. Each engine has its own.
using CliqueCost = std::function<double(Index order, Index shared_entries)>;

double total_cost(const Supernodes& nodes, const CliqueCost& cost);

/// Merges cliques into their parents, the largest relative saving first, while that lowers the total cost.
Supernodes merge_cliques(const Supernodes& nodes, const CliqueCost& cost);

}  // namespace chorda
