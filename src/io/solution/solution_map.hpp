#pragma once

#include <string>

#include "problem/problem.hpp"

namespace chorda {

/// One of the three vectors of a Point.
enum class Part { x, y, s };

/// Adds `weight` times a run of a point's entries to a run of a file's entries.
struct Link {
    Index entry;
    Part part;
    Index cone;  ///< ignored for x
    Index row;   ///< within the cone, or the index into x
    double weight = 1;
    Index count = 1;
};

/// A block of y or s. It is kept apart from the links, so that it can stay sparse.
struct BlockLink {
    Index entry;  ///< how many plain entries come before it
    Part part;
    Index cone;
    Index number;  ///< among the file's blocks, from 1

    /// Whole, a block takes n² entries by columns, or else its own packed rows.
    bool is_packed = false;

    /// Whether it is written whole among the plain entries even where the other blocks are listed apart.
    bool is_inline = false;

    /// Whether a packed real block goes by the rows of its lower triangle instead.
    bool is_by_rows = false;

    /// Where a position is among the packed rows of the whole block.
    Index packed_row(const Cone& whole, Position at) const {
        return is_by_rows ? triangle_size(at.row) + at.column : whole.find(at);
    }

    Index whole_size(const Layout& layout) const {
        const Cone& block = layout.cone(cone);
        return is_packed ? block.whole().size : block.order * block.order;
    }
};

/// Solutions of SeDuMi files and of callers' arrays have always held a Hermitian block inline. They do up to this
/// order, beyond which no dual matrix is completed unasked.
inline constexpr Index largest_completed_order = 5000;

/// A vector of a solution as the file's author knows it. The links have orthonormal columns, so their transpose leads
/// back to the point.
struct StatedVector {
    std::string name;
    Index size = 0;  ///< of the plain entries, without the blocks
    std::vector<Link> links;
    std::vector<Link> imaginary_links;
    std::vector<BlockLink> blocks;

    /// Without the blocks that can be listed apart.
    StatedVector inline_part() const;
};

/// A row of a cone.
struct ConeRow {
    Index cone;
    Index row;
};

/// How a file's x, y and s follow from a Point.
struct SolutionMap {
    std::vector<StatedVector> vectors;

    /// The lower sides of two-sided constraints; each upper side is in the next row. A link to the lower side stands
    /// for the difference of the two multipliers, and one to the upper side for the smaller of them.
    std::vector<ConeRow> two_sided;
};

/// Appends a link, or lengthens the last one if this continues it.
void add_link(std::vector<Link>& links, const Link& link);

/// x, y and s as they are, cone by cone. With `packs_hermitian`, such a block is packed and inline.
SolutionMap plain_map(const Problem& problem, bool packs_hermitian = true);

/// SeDuMi's view of a problem with only nonnegative and PSD cones: its x is our y, with the nonnegative rows first.
SolutionMap sedumi_view(const Problem& problem);

/// What the map leaves out of a point, such as the slacks of a linear program, as a vector named "auxiliary".
StatedVector auxiliary_vector(const SolutionMap& map, const Problem& problem);

}  // namespace chorda
