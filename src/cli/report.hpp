#pragma once

#include <string>

#include "model/solution.hpp"

namespace chorda::cli {

/// To standard error. A log that cannot be written is no reason to stop.
void log_line(std::string_view line);

/// A line of a result, on standard output.
void print_field(std::string_view label, std::string_view value);

/// A line for each figure that has a meaning.
void print_measures(const Measures& measures);

/// "1 row", "2 rows"
std::string counted(Index count, std::string_view noun);

}  // namespace chorda::cli
