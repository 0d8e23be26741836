#pragma once

#include <string>
#include <string_view>

namespace chorda {

/// The bytes that this process may use: the least of physical memory, its control group's limit and its rlimits.
double memory_limit();

/// Throws a MemoryError that says "<purpose> needs <bytes>" when `bytes` is over the limit. Call it before allocating.
void require_memory(double bytes, std::string_view purpose);

std::string format_bytes(double bytes);

}  // namespace chorda
