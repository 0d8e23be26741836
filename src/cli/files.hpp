#pragma once

#include "base/error.hpp"
#include "cli/arguments.hpp"

namespace chorda::cli {

/// Reads the problem that the command line names, and prints the reader's warnings.
ProblemFile load_problem(const Arguments& arguments);

/// Reads the command line's solution of a sound problem, and fills in the parts that it lacks.
Point load_solution(const Arguments& arguments, const ProblemFile& file);

/// Refuses an output that would replace another of the command's files.
void require_distinct(const std::string& output, const std::string& other, std::string_view other_role);

/// Runs work that knows a file's content but not its name, and adds the name to any Error.
template <typename Work>
auto about_file(const std::string& path, const Work& work) {
    try {
        return work();
    } catch (const Error& error) {
        fail("{}: {}", path, error.what());
    }
}

}  // namespace chorda::cli
