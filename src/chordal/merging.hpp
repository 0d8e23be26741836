#pragma once

#include <functional>

#include "chordal/supernodes.hpp"

namespace chorda {

struct CliqueSizes {
    Index order;
    Index separator = 0;       ///< the vertices that it shares with its parent
    Index shared_entries = 0;  ///< the positions in that separator and in those of its children
};

/// What a clique costs an engine per step. Each engine has its own.
using CliqueCost = std::function<double(CliqueSizes)>;

double total_cost(const Supernodes& nodes, const CliqueCost& cost);

/// Merges cliques into their parents, the largest relative saving first, while that lowers the total cost.
Supernodes merge_cliques(const Supernodes& nodes, const CliqueCost& cost);

}  // namespace chorda
