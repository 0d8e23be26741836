#pragma once

#include "io/solution/block_entries.hpp"

namespace chorda {

// CSDP's layout, for SDPA problems: x on one line, then "1 block i j value" for the slack and "2 ..." for the dual.

/// The lines of one cone. It takes a part.
void write_csdp_entries(OutputFile& output, const Point& point, Part part, Index cone, DualForm form);

void write_csdp_solution(OutputFile& output, const Point& point, const DualForms& forms);
Point read_csdp_solution(std::string_view text, const std::string& name, const Problem& problem);

}  // namespace chorda
