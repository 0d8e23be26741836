#pragma once

#include <functional>
#include <memory>
#include <string>

namespace chorda {

class GzipStream;

/// A file that appears whole or not at all: the bytes go to a temporary file, which commit() renames.
/// Where the file system allows, that has no name until then, so a killed process leaves nothing.
/// A symbolic link keeps pointing to the file; devices, pipes and /dev/stdout are written in place.
/// A name that ends in .gz is compressed. Every failure, a full disk included, throws an Error.
class OutputFile {
public:
    /// Fails at once when the path cannot be written. Nothing is on disk until the first bytes are.
    explicit OutputFile(std::string path);

    /// Not a file: the bytes go to `sink`, a piece at a time.
    explicit OutputFile(std::function<void(std::string_view)> sink);

    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    void write(std::string_view bytes) {
        buffer_.append(bytes);
        if (buffer_.size() >= buffer_size) flush(false);
    }

    enum class Wait { no, for_the_disk };
    void commit(Wait wait = Wait::no);

    const std::string& path() const { return path_; }

private:
    static constexpr std::size_t buffer_size = 1 << 18;

    bool open_in_place();
    void open_temporary();
    template <typename Create>
    void name_temporary(const Create& create);
    void discard();
    void flush(bool is_last);
    [[noreturn]] void fail_to_write() const;

    std::string path_;
    std::string target_;  // after symbolic links; empty when writing in place
    std::string temporary_;
    std::string buffer_;
    std::unique_ptr<GzipStream> gzip_;
    std::function<void(std::string_view)> sink_;
    int descriptor_ = -1;
};

/// Whether a name ends in an extension such as ".mat", in either case, with or without a further ".gz".
bool has_extension(std::string_view path, std::string_view extension);

}  // namespace chorda
