#pragma once

#include "io/text/output_file.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// Writes and commits a problem in the format that the name asks for: .dat-s or .sdpa, .mat or .cbf, each with an
/// optional .gz. Refuses what the format cannot hold. Returns notes on how the file differs from the problem as stated,
/// such as an optimum of the opposite sign.
std::vector<std::string> write_problem(OutputFile& output, const Problem& problem);

}  // namespace chorda
