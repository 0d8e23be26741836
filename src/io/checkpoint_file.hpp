#pragma once

#include <optional>

#include "control/supervisor.hpp"
#include "problem/problem.hpp"

namespace chorda {

// docs/internals/storage.md has the layouts. For a problem in parts, every rank makes the call, and only the root needs
// the file.

/// Replaces the file whole, and only once the new one is on the disk.
void write_checkpoint(const std::string& path, const Problem& problem, const Checkpoint& checkpoint);

/// That as a callback, which only warns if it fails. A full disk should not end a long solve: the last checkpoint is
/// still whole, and the answer may be near. The problem must outlive it.
std::function<void(const Checkpoint&)> checkpoint_writer(std::string path, const Problem& problem,
                                                         std::function<void(std::string_view)> warn);

/// Nothing when the file is absent or empty. Throws an Error unless it is a sound checkpoint of this problem.
std::optional<Checkpoint> read_checkpoint(const std::string& path, const Problem& problem);

/// Whether a file is there that is not a checkpoint in parts, and so needs the whole problem.
bool is_whole_checkpoint(const std::string& path);

}  // namespace chorda
