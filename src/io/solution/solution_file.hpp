#pragma once

#include "io/problem_file.hpp"
#include "io/text/output_file.hpp"
#include "problem/solution.hpp"

namespace chorda {

/// How the dual matrix of a PSD block is written.
enum class DualForm {
    automatic,  ///< dense up to order 5,000, and compact above
    dense,      ///< completed
    pattern,    ///< only the entries on the chordal pattern
    factor,     ///< R, where the matrix is R R'
};

/// Refuses, before a solve, an output that the layout cannot hold or that cannot fit in memory.
void check_solution_output(const std::string& path, const ProblemFile& file, DualForm form);

/// Writes and commits a solution, in the layout that the name and the problem's format choose (docs/formats.md).
/// Returns notes for the log.
std::vector<std::string> write_solution(OutputFile& output, const ProblemFile& file, const Solution& solution,
                                        DualForm form);

/// Reads a solution in any of those layouts, recognised by its content. Parts that it lacks stay empty.
/// Each PSD pattern of the point is the union of the problem's and the file's.
Point read_solution(const std::string& path, const ProblemFile& file);

/// The same for the bytes of a file. `name` stands for it in messages.
Point parse_solution(std::string bytes, const std::string& name, const ProblemFile& file);

}  // namespace chorda
