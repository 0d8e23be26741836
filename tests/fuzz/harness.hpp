#pragma once

#include "io/readers.hpp"

namespace chorda::fuzzing {

using Recognizer = bool (*)(std::string_view text);
using Reader = ProblemFile (*)(std::string_view text, const std::string& name, const ReadOptions& options);

/// Aborts unless the bytes are either refused by an Error that names the file, or read into a well-formed problem.
void try_problem(std::string_view bytes, Recognizer recognizes, Reader read);

/// The same for a solution of a problem.
void try_solution(std::string_view bytes, const ProblemFile& file);

/// The same for LIBSVM or CSV data.
void try_samples(std::string_view bytes);

}  // namespace chorda::fuzzing
