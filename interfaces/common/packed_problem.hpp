#pragma once

#include "io/problem_file.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// A problem as callers state it: a PSD block has a row for every position of its triangle. The rows are only numbered,
/// never stored, so its size still follows the nonzeros.
struct PackedProblem {
    SparseMatrix p;
    SparseMatrix a;
    SparseMatrix b;  ///< one column
    Vector c;
    double constant = 0;
    LayoutPtr layout;
    Convention convention;
};

/// The same cones with every PSD block whole.
LayoutPtr whole_layout(const Layout& layout);

/// Keeps of each PSD block the positions that A or b uses.
Problem compress(PackedProblem packed);

PackedProblem expand(const Problem& problem);

/// Reorders the cones, and the rows with them, as SCS wants them.
PackedProblem in_scs_order(PackedProblem packed);

/// Compresses a problem whose inequalities may have +∞ on the right. Throws an Error if another row has.
ProblemFile with_open_rows(PackedProblem packed, std::string format);

/// Gives an expanded problem those rows back as they were.
void restore_open_rows(PackedProblem& packed, const ProblemFile& file);

}  // namespace chorda
