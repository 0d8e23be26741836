#pragma once

#include <functional>

#include "io/solution/solution_file.hpp"

namespace chorda {

/// The form of each cone's dual matrix; never `automatic`.
using DualForms = std::vector<DualForm>;

/// Calls visit(position, matrix entry) over the lower triangle of a block, by columns. The slack gives its nonzeros
/// and its diagonal. The dual matrix gives zeros too, since a position that is left out of it is free: all positions
/// when `form` is dense, and otherwise those of a chordal pattern. Of a split block, which is never dense, it gives
/// this rank's own entries, at their positions in the whole.
void for_each_block_entry(const Point& point, Part part, Index cone, DualForm form,
                          const std::function<void(Position, Complex)>& visit_whole);

/// The same, but any other cone gives its rows as a diagonal matrix.
void for_each_sdpa_entry(const Point& point, Part part, Index cone, DualForm form,
                         const std::function<void(Position, Complex)>& visit);

}  // namespace chorda
