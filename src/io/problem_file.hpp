#pragma once

#include <string>

#include "model/problem.hpp"

namespace chorda {

/// What to do when a file gives one position twice.
enum class Duplicates { error, sum, last };

struct ReadOptions {
    Duplicates duplicates = Duplicates::error;
};

/// A problem, and what is needed to state its solution in the file's own terms.
struct ProblemFile {
    Problem problem;
    std::string format;  ///< for people: "SDPA", "SeDuMi", ...
    std::vector<std::string> warnings;
};

/// Reads any supported format, recognised by its content. Throws an Error that names the file, the line and the cause.
ProblemFile read_problem(const std::string& path, const ReadOptions& options = {});

}  // namespace chorda
