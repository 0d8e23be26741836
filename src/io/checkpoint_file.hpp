#pragma once

#include <optional>

#include "control/supervisor.hpp"
#include "problem/problem.hpp"

namespace chorda {

// docs/formats.md has the layout.

/// Replaces the file whole, and only once the new one is on the disk.
void write_checkpoint(const std::string& path, const Problem& problem, const Checkpoint& checkpoint);

/// Nothing when the file is absent or empty. Throws an Error unless it is a sound checkpoint of this problem.
std::optional<Checkpoint> read_checkpoint(const std::string& path, const Problem& problem);

}  // namespace chorda
