#pragma once

#include "io/solution/solution_file.hpp"

namespace chorda {

/// As write_solution, for an SDPA problem that is in parts. Every rank makes the call; the file and the form are the
/// root's, which gets the notes. A MAT file, and a split block's completion, need the whole solution on the root.
std::vector<std::string> write_solution_in_parts(OutputFile* output, const ProblemFile& file, const Solution& solution,
                                                 DualForm form);

}  // namespace chorda
