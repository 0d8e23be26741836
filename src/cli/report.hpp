#pragma once

#include <string>

#include "control/supervisor.hpp"
#include "io/text/output_file.hpp"

namespace chorda::cli {

/// Drops the log and standard output from now on, as all ranks but the root must.
void print_nothing();

/// To standard error. A log that cannot be written is no reason to stop.
void log_line(std::string_view line);

/// A line of a result, on standard output.
void print_field(std::string_view label, std::string_view value);

/// A line for each figure that has a meaning.
void print_measures(const Measures& measures);

/// Writes the progress as CSV, and commits the file.
void write_history(OutputFile& output, const std::vector<Progress>& history);

/// "1 row", "2 rows"
std::string counted(Index count, std::string_view noun);

/// For the field of an answer that rests on a chain of so many links.
std::string describe_faces(Index links);

}  // namespace chorda::cli
