#pragma once

#include <string>
#include <string_view>

namespace chorda {

/// OpenBLAS maps a buffer of this size for each of its threads as it loads, and one for each thread that calls it. When
/// that fails it tries again for ever, so we make sure of the room first.
inline constexpr double blas_buffer_bytes = 129.0 * 1024 * 1024;

/// What `ulimit -v` and `-d` allow. This and the next make system calls alone, so they work before any constructor.
double mapping_limit();
bool can_map(double bytes);

/// The bytes that this process may use: the least of physical memory, its control group's limit and its rlimits.
double memory_limit();

/// Throws a MemoryError that says "<purpose> needs <bytes>" when `bytes` is over the limit. Call it before allocating.
void require_memory(double bytes, std::string_view purpose);

std::string format_bytes(double bytes);

}  // namespace chorda
