#pragma once

#include "io/solution/solution_map.hpp"
#include "problem/problem_builder.hpp"

namespace chorda {

/// Where one scalar of a file's cone goes among our rows: into one row, or spread over two that follow each other.
struct RowTarget {
    Index cone = -1;  ///< negative when it goes nowhere
    Index row = 0;
    double weight = 1;
    double next_weight = 0;
    Index column = -1;  ///< in a block, where the scalar is the packed entry (row, column), and has no link of its own

    /// Entry k of a rotated cone, 2 x0 x1 ≥ ‖rest‖². Turning its first two axes by 45° gives a second-order cone.
    static RowTarget rotated(Index cone, Index k) {
        return k > 1 ? RowTarget{cone, k} : RowTarget{cone, 0, 1 / sqrt2, (k == 0 ? 1 : -1) / sqrt2};
    }

    void add_entry(ProblemBuilder& builder, Index variable, double value) const {
        if (cone < 0) return;
        if (column >= 0) return builder.add_packed_entry(cone, row, column, variable, value);
        builder.add_entry(cone, row, variable, weight * value);
        if (next_weight != 0) builder.add_entry(cone, row + 1, variable, next_weight * value);
        if (weight != 1 && weight != -1) note_rounding(builder, variable, value);
    }

    void note_rounding(ProblemBuilder& builder, Index variable, double value) const {
        if (cone < 0) return;
        builder.note_rounding(cone, row, variable, value, column);
        if (next_weight != 0) builder.note_rounding(cone, row + 1, variable, value);
    }

    /// Records that `entry` of a stated vector is this scalar of y or s.
    void link(std::vector<Link>& links, Index entry, Part part) const {
        if (cone < 0) return;
        add_link(links, {entry, part, cone, row, weight});
        if (next_weight != 0) add_link(links, {entry, part, cone, row + 1, next_weight});
    }
};

}  // namespace chorda
