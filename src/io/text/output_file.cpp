#include "io/text/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <system_error>

#include "base/system.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {

class GzipStream {
public:
    GzipStream() {
        constexpr int level = 3;  // digits barely gain from a longer search
        if (deflateInit2(&stream_, level, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) != Z_OK)
            throw std::bad_alloc();
    }
    GzipStream(const GzipStream&) = delete;
    GzipStream& operator=(const GzipStream&) = delete;
    ~GzipStream() { deflateEnd(&stream_); }

    std::string_view compress(std::string& bytes, bool is_last) {
        constexpr std::size_t step = 1 << 16;
        stream_.next_in = reinterpret_cast<Bytef*>(bytes.data());
        stream_.avail_in = bytes.size();
        packed_.clear();
        do {
            packed_.resize(packed_.size() + step);
            stream_.next_out = reinterpret_cast<Bytef*>(packed_.data() + packed_.size() - step);
            stream_.avail_out = step;
            deflate(&stream_, is_last ? Z_FINISH : Z_NO_FLUSH);
        } while (stream_.avail_out == 0);
        return std::string_view(packed_).substr(0, packed_.size() - stream_.avail_out);
    }

private:
    z_stream stream_{};
    std::string packed_;
};

namespace {

bool ends_ignoring_case(std::string_view text, std::string_view end) {
    return text.size() >= end.size() && equal_ignoring_case(text.substr(text.size() - end.size()), end);
}

// With its last slash; empty for a bare name.
std::string folder_of(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }

// Unlike realpath, this also follows a link to a file that does not exist yet.
std::string follow_links(std::string path) {
    constexpr int most_links = 40;
    std::string target(PATH_MAX, '\0');
    for (int k = 0; k < most_links; ++k) {
        const ssize_t size = readlink(path.c_str(), target.data(), target.size());
        if (size <= 0) break;
        path = (target[0] == '/' ? std::string() : folder_of(path)).append(target, 0, size);
    }
    return path;
}

}  // namespace

bool has_extension(std::string_view path, std::string_view extension) {
    if (ends_ignoring_case(path, ".gz")) path.remove_suffix(3);
    return ends_ignoring_case(path, extension);
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    if (path_.empty()) fail("the name of the output file is empty");
    if (ends_ignoring_case(path_, ".gz")) gzip_ = std::make_unique<GzipStream>();
    if (open_in_place()) return;
    target_ = follow_links(path_);
    // Only a trial, so that a process that is killed during a long solve leaves nothing behind.
    open_temporary();
    discard();
}

OutputFile::OutputFile(std::function<void(std::string_view)> sink) : sink_(std::move(sink)) {}

OutputFile::~OutputFile() { discard(); }

bool OutputFile::open_in_place() {
    struct stat status {};
    if (stat(path_.c_str(), &status) != 0) {
        if (errno != ENOENT) fail_to_write();
        return false;
    }
    // Sharing the stream's offset keeps `--output /dev/stdout > file` in order with what else is printed.
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
        struct stat other {};
        if (fstat(stream, &other) != 0 || other.st_dev != status.st_dev || other.st_ino != status.st_ino) continue;
        descriptor_ = fcntl(stream, F_DUPFD_CLOEXEC, 0);
        if (descriptor_ < 0) fail_to_write();
        return true;
    }
    if (access(path_.c_str(), W_OK) != 0) fail_to_write();
    if (S_ISREG(status.st_mode) && !path_.starts_with("/dev/fd/") && !path_.starts_with("/proc/")) return false;
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) fail_to_write();
    return true;
}

template <typename Create>
void OutputFile::name_temporary(const Create& create) {
    for (int attempt = 0; temporary_.empty(); ++attempt) {
        const std::string name = fmt::format("{}.chorda-{}-{}.tmp", folder_of(target_), getpid(), attempt);
        if (create(name.c_str()) >= 0) {
            temporary_ = name;
        } else if (errno != EEXIST) {
            fail_to_write();
        }
    }
}

void OutputFile::open_temporary() {
    descriptor_ = open_unnamed_file(folder_of(target_) + ".");
    if (descriptor_ < 0) {
        name_temporary(
            [&](const char* name) { return descriptor_ = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666); });
    }
    if (struct stat replaced{}; stat(target_.c_str(), &replaced) == 0) fchmod(descriptor_, replaced.st_mode & 0777);
}

void OutputFile::discard() {
    if (descriptor_ >= 0) close(descriptor_);
    if (!temporary_.empty()) unlink(temporary_.c_str());
    descriptor_ = -1;
    temporary_.clear();
}

void OutputFile::flush(bool is_last) {
    if (sink_) {
        sink_(buffer_);
        return buffer_.clear();
    }
    if (descriptor_ < 0 && !target_.empty()) open_temporary();
    if (target_.empty()) std::fflush(stdout);
    std::string_view bytes = gzip_ ? gzip_->compress(buffer_, is_last) : buffer_;
    while (!bytes.empty()) {
        const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) fail_to_write();
        if (written > 0) bytes.remove_prefix(written);
    }
    buffer_.clear();
}

void OutputFile::commit(Wait wait) {
    if (sink_) return flush(true);
    if (descriptor_ < 0 && target_.empty()) return;  // committed already
    flush(true);
    if (!target_.empty()) {
        if (wait == Wait::for_the_disk && fsync(descriptor_) != 0) fail_to_write();
        const std::string open_file = descriptor_path(descriptor_);
        name_temporary(
            [&](const char* name) { return linkat(AT_FDCWD, open_file.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW); });
    }
    if (close(std::exchange(descriptor_, -1)) != 0) fail_to_write();
    if (!temporary_.empty() && std::rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write();
    temporary_.clear();
    target_.clear();
}

void OutputFile::fail_to_write() const { fail("{}: cannot write: {}", path_, std::generic_category().message(errno)); }

}  // namespace chorda
