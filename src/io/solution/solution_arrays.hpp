#pragma once

#include "io/mat/mat_reader.hpp"
#include "io/solution/block_entries.hpp"

namespace chorda {

// A solution as named arrays, which is what MAT and JSON files share. docs/formats.md describes them.

/// Makes the arrays one at a time, so that only one is in memory.
void for_each_solution_array(const Problem& problem, const SolutionMap& map, const Point& point, const DualForms& forms,
                             const std::function<void(const std::string& name, MatArray array)>& visit);

/// One vector of the map alone, with its blocks whole.
MatArray dense_solution_array(const SolutionMap& map, const StatedVector& vector, const Point& point);

Point point_from_arrays(const MatVariables& arrays, const std::string& file_name, const Problem& problem,
                        const SolutionMap& map);

/// The entries of a stated vector when each of its blocks is written whole.
double flat_size(const StatedVector& vector, const Layout& layout);

/// Calls plain(entry, flat entry, count) and block(link, flat entry) for the pieces of such a vector, in order.
template <typename VisitPlain, typename VisitBlock>
void for_each_piece(const StatedVector& vector, const Layout& layout, const VisitPlain& plain,
                    const VisitBlock& block) {
    Index done = 0;
    Index block_entries = 0;
    for (const BlockLink& link : vector.blocks) {
        plain(done, done + block_entries, link.entry - done);
        done = link.entry;
        block(link, done + block_entries);
        block_entries += link.whole_size(layout);
    }
    plain(done, done + block_entries, vector.size - done);
}

}  // namespace chorda
