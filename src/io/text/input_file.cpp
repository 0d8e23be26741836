#include "io/text/input_file.hpp"

#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "base/error.hpp"
#include "base/memory.hpp"

namespace chorda {
namespace {

// The bytes and the entries parsed from them are held together.
constexpr double memory_per_byte = 3;

// Real problems compress by 3 to 30 times. Only a file that passes both limits is taken for a bomb.
constexpr std::size_t harmless_size = std::size_t{256} << 20;
constexpr double largest_ratio = 200;

bool starts_gzip(std::string_view bytes) { return bytes.starts_with("\x1f\x8b"); }

// The trailer's size is only a hint: it wraps at 4 GiB, covers the last member alone, and may lie.
std::size_t first_capacity(std::string_view packed) {
    std::size_t stated = 0;
    for (std::size_t k = 1; k <= 4 && k <= packed.size(); ++k) {
        stated = stated << 8 | static_cast<unsigned char>(packed[packed.size() - k]);
    }
    return std::min({stated, 64 * packed.size(), harmless_size}) + 4096;
}

void check_expansion(std::size_t produced, std::size_t consumed, std::size_t total, const std::string& name) {
    if (produced < harmless_size) return;
    const double ratio = static_cast<double>(produced) / static_cast<double>(consumed);
    if (ratio > largest_ratio) {
        fail(
            "{}: the gzip data expand {:.0f}-fold and would need about {} of memory; the limit is {:.0f}-fold above "
            "{}. If the file is sound, decompress it first",
            name, ratio, format_bytes(ratio * static_cast<double>(total)), largest_ratio, format_bytes(harmless_size));
    }
}

constexpr unsigned piece_size = 1 << 18;

std::unique_ptr<gzFile_s, int (*)(gzFile)> open_expanding(const std::string& path) {
    gzFile file = gzopen(path.c_str(), "rbe");
    if (file == nullptr) fail("{}: cannot read: {}", path, std::generic_category().message(errno));
    gzbuffer(file, piece_size);
    return {file, gzclose};
}

}  // namespace

std::string read_bytes(const std::string& path) {
    const auto fail_to_read = [&] { fail("{}: cannot read: {}", path, std::generic_category().message(errno)); };
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    struct stat status {};
    if (!file || fstat(fileno(file.get()), &status) != 0) fail_to_read();

    std::string bytes;
    std::size_t filled = 0;
    for (std::size_t capacity = std::max<std::size_t>(status.st_size + 1, 4096);; capacity *= 2) {
        require_memory(memory_per_byte * static_cast<double>(capacity), path + ": reading the file");
        bytes.resize(capacity);
        filled += std::fread(bytes.data() + filled, 1, capacity - filled, file.get());
        if (std::ferror(file.get()) != 0) fail_to_read();
        if (filled < capacity) break;
        // A device such as /dev/zero never ends.
        if (S_ISCHR(status.st_mode) && filled >= harmless_size) fail("{}: this is a device, not a file", path);
    }
    bytes.resize(filled);
    return bytes;
}

std::string expand_gzip(std::string bytes, const std::string& name) {
    if (!starts_gzip(bytes)) return bytes;
    z_stream stream{};
    if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
    const std::unique_ptr<z_stream, int (*)(z_stream*)> cleanup(&stream, inflateEnd);

    constexpr std::size_t step = std::size_t{16} << 20;
    std::string expanded(first_capacity(bytes), '\0');
    std::size_t consumed = 0;
    std::size_t produced = 0;
    while (true) {
        if (produced == expanded.size()) {
            require_memory(memory_per_byte * static_cast<double>(produced), "expanding the gzip data");
            expanded.resize(produced + std::min(produced, step));
        }
        stream.next_in = reinterpret_cast<Bytef*>(bytes.data() + consumed);
        stream.avail_in = std::min(bytes.size() - consumed, step);
        stream.next_out = reinterpret_cast<Bytef*>(expanded.data() + produced);
        stream.avail_out = std::min(expanded.size() - produced, step);
        const int code = inflate(&stream, Z_NO_FLUSH);
        consumed = reinterpret_cast<char*>(stream.next_in) - bytes.data();
        produced = reinterpret_cast<char*>(stream.next_out) - expanded.data();
        check_expansion(produced, consumed, bytes.size(), name);
        if (code == Z_STREAM_END) {
            if (!starts_gzip(std::string_view(bytes).substr(consumed))) break;
            inflateReset(&stream);  // another member follows, as after `cat a.gz b.gz`
        } else if (code == Z_BUF_ERROR) {
            fail("{}: the gzip data end early; the file is truncated", name);
        } else if (code != Z_OK) {
            fail("{}: the gzip data are corrupt ({})", name, stream.msg != nullptr ? stream.msg : "unknown cause");
        }
    }
    expanded.resize(produced);
    return expanded;
}

std::int64_t regular_file_size(const std::string& path) {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

std::int64_t modification_time(const std::string& path) {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 ? status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec : 0;
}

std::int64_t expanded_size(const std::string& path) {
    const auto file = open_expanding(path);
    if (gzdirect(file.get()) != 0) return regular_file_size(path);
    std::string piece(piece_size, '\0');
    std::int64_t size = 0;
    const auto has_failed = [&] {
        int code = Z_OK;
        gzerror(file.get(), &code);
        return code != Z_OK;
    };
    for (int count = 0; (count = gzread(file.get(), piece.data(), piece_size)) > 0;) {
        size += count;
        if (size >= harmless_size && size > largest_ratio * static_cast<double>(gzoffset(file.get()))) return 0;
        if (has_failed()) return 0;  // zlib 1.3.2 forgets a truncation at the next read
    }
    return has_failed() ? 0 : size;
}

ForwardReader::ForwardReader(std::string path, std::int64_t place)
    : path_(std::move(path)), file_(open_expanding(path_)) {
    gzdirect(file_.get());  // zlib then knows a plain file, and seeks in it without reading
    if (gzseek(file_.get(), place, SEEK_SET) < 0) fail("{}: cannot go to byte {}", path_, place);
}

void ForwardReader::append_to(std::string& bytes, std::int64_t count) {
    const std::size_t filled = bytes.size();
    require_memory(memory_per_byte * static_cast<double>(filled + count), path_ + ": reading a part of the file");
    bytes.resize(filled + count);
    if (gzfread(bytes.data() + filled, 1, count, file_.get()) != count)
        fail("{}: cannot read all of the file; did it change meanwhile?", path_);
}

}  // namespace chorda
