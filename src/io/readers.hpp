#pragma once

#include <string_view>

#include "io/file_entries.hpp"
#include "io/mat/mat_reader.hpp"
#include "io/problem_file.hpp"

namespace chorda {

// One reader per format. The text is decoded already, and `name` stands for the file in messages.

bool looks_like_sdpa(std::string_view text);
ProblemFile read_sdpa(std::string_view text, const std::string& name, const ReadOptions& options);

/// Takes entries that are in range and free of duplicates. The size of a diagonal block is negative. A block with
/// an imaginary part is Hermitian.
Problem build_sdpa_problem(ConstSpan cost, std::span<const Index> sizes, FileEntries entries, DataErrors* errors);

inline Cone sdpa_cone(Index size, bool is_complex) {
    return size < 0 ? Cone::nonnegative(-size) : is_complex ? Cone::complex_psd(size) : Cone::psd(size);
}

bool looks_like_cbf(std::string_view text);
ProblemFile read_cbf(std::string_view text, const std::string& name, const ReadOptions& options);

bool looks_like_mps(std::string_view text);
ProblemFile read_mps(std::string_view text, const std::string& name, const ReadOptions& options);

bool looks_like_matpower(std::string_view text);
ProblemFile read_matpower(std::string_view text, const std::string& name);

ProblemFile read_sedumi(const MatVariables& variables, const std::string& name);

}  // namespace chorda
