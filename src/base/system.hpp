// What only Linux or glibc has. Any other POSIX system, or a build with CHORDA_PORTABLE, gets the fallback that each
// comment names.
#pragma once

#include <string>

#include "base/types.hpp"

namespace chorda {

/// The cores that this process may run on; or else all.
Indices allowed_cores();

/// Asks for huge pages under an allocation; or else nothing.
void advise_huge_pages(void* memory, std::size_t bytes);

/// Makes malloc keep what is freed, and perhaps share one arena among the threads; or else nothing.
void tune_malloc(bool one_arena);

/// Opens a file that has no name yet, so that a killed process leaves nothing behind; or else returns -1.
int open_unnamed_file(const std::string& folder);

/// Opens a file in memory that is closed on exec; or else returns -1, with errno set.
int open_memory_file();

/// A path by which an open file can be linked or run.
std::string descriptor_path(int descriptor);

/// Starts this program anew. Returns if it cannot. Allocates nothing.
void restart_program(char** words, char** environment);

}  // namespace chorda
