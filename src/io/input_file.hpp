#pragma once

#include <string>

namespace chorda {

/// Everything in a file or a pipe.
std::string read_bytes(const std::string& path);

/// Decompresses gzip data and passes anything else through. Refuses data that are cut short or expand without measure.
std::string expand_gzip(std::string bytes, const std::string& name);

}  // namespace chorda
