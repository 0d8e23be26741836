#pragma once

#include <cstdint>
#include <memory>
#include <string>

struct gzFile_s;

namespace chorda {

/// Everything in a file or a pipe.
std::string read_bytes(const std::string& path);

/// Decompresses gzip data and passes anything else through. Refuses data that are cut short or expand without measure.
std::string expand_gzip(std::string bytes, const std::string& name);

/// Zero for a pipe, a device or a path that does not exist. Opens nothing.
std::int64_t regular_file_size(const std::string& path);

/// In nanoseconds; zero for a path that does not exist.
std::int64_t modification_time(const std::string& path);

/// The size of a regular file's content, found without holding it. Zero where expand_gzip would refuse the file.
std::int64_t expanded_size(const std::string& path);

/// Reads a regular file's content from some place on. Gzip data before that place are expanded and dropped.
class ForwardReader {
public:
    ForwardReader(std::string path, std::int64_t place);

    /// Appends exactly `count` bytes.
    void append_to(std::string& bytes, std::int64_t count);

private:
    std::string path_;
    std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
};

}  // namespace chorda
