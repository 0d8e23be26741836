#pragma once

#include <optional>

#include "io/solution/solution_file.hpp"

namespace chorda {

/// As write_solution, if the root has an output. Every rank makes the call, with a whole problem or a part of an SDPA
/// one. A MAT file, and the completion of a split block, need the whole solution on the root.
std::vector<std::string> write_solution_from_ranks(std::optional<OutputFile>& output, const ProblemFile& file,
                                                   const Solution& solution, DualForm form);

}  // namespace chorda
