#pragma once

#include "io/solution/block_entries.hpp"

namespace chorda {

// CSDP's layout, for SDPA problems: x on one line, then "1 block i j value" for the slack and "2 ..." for the dual.

/// What CSDP needs of a block to start from it.
struct CsdpStart {
    bool is_diagonal = false;  ///< it stores a block with diagonal data as a vector, and would read any entry into that
    bool lifts = false;        ///< whether to make the matrix definite
};

/// The lines of one cone. It takes a part.
void write_csdp_entries(OutputFile& output, const Point& point, Part part, Index cone, DualForm form,
                        CsdpStart start = {});

void write_csdp_solution(OutputFile& output, const Problem& problem, const Solution& solution, const DualForms& forms);
Point read_csdp_solution(std::string_view text, const std::string& name, const Problem& problem);

}  // namespace chorda
