// What the two versions of a checkpoint have in common.
#pragma once

#include "base/error.hpp"
#include "control/supervisor.hpp"

namespace chorda {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

inline constexpr std::string_view checkpoint_mark = "chorda checkpoint\n";
inline constexpr Index whole_checkpoint_version = 1, part_checkpoint_version = 2;

/// A problem and its parts give the same.
std::uint64_t identify_problem(const Problem& problem);

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0);

inline void require_intact(bool is_intact) {
    if (!is_intact) fail("it is damaged or cut short; remove it to start afresh");
}

inline void require_fit(bool fits) {
    if (!fits) fail("it is of another problem; remove it, or name another file");
}

// Version 2. The reader also takes a whole problem, and its Errors do not name the file.
void write_checkpoint_in_parts(const std::string& path, const Problem& part, const Checkpoint& checkpoint);
Checkpoint read_checkpoint_in_parts(const std::string& path, const Problem& problem);

}  // namespace chorda
