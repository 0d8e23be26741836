#pragma once

#include <optional>

#include "io/file_entries.hpp"
#include "problem/parts/shard.hpp"

namespace chorda {

// Every rank makes these calls.

/// Each rank reads its own lines of a sparse SDPA file. Nothing if the file has fewer bytes of text, or is of another
/// kind, or has a flaw in its header: the root should then read it as one process does.
std::optional<ProblemShard> read_sdpa_shard(const std::string& path, const ReadOptions& options, Index least_bytes,
                                            Communicator& ranks, std::vector<std::string>& warnings);

/// As resolve_duplicates and then build_sdpa_problem, on the entries of all ranks, and without c.
ProblemShard make_sdpa_shard(Index variables, const Indices& sizes, FileEntries entries, Duplicates duplicates,
                             std::string_view file_name, Communicator& ranks);

}  // namespace chorda
