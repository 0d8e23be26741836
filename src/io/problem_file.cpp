#include "io/problem_file.hpp"

#include "base/error.hpp"
#include "io/readers.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda {
namespace {

// The other formats of Octave's `save`.
void refuse_other_saves(std::string_view bytes, const std::string& name) {
    // Version 4 starts with five integers: a code for the type, the size, 0 or 1 for complex, and the name's length.
    constexpr std::uint32_t type_codes = 5000, longest_name = 64;
    const auto is_version_4 = [&](bool big_endian) {
        const auto integer = [&](std::size_t k) {
            std::uint32_t value = 0;
            for (std::size_t i = 0; i < 4; ++i)
                value = value << 8 | static_cast<unsigned char>(bytes[4 * k + (big_endian ? i : 3 - i)]);
            return value;
        };
        return bytes.size() > 21 && integer(0) < type_codes && integer(3) <= 1 && integer(4) > 1 &&
               integer(4) <= longest_name;
    };
    const std::string_view head = bytes.substr(0, 1000);
    const auto has = [&](std::string_view text) { return head.find(text) != std::string_view::npos; };
    const bool is_text = (head.starts_with("# Created by Octave") && has("\n# type: ")) ||
                         (head.starts_with("# name: ") && has("\n# type: ") && has("\n# rows: "));
    const char* format = is_text                          ? "Octave's text format"
                         : bytes.starts_with("Octave-1-") ? "Octave's binary format"
                         : bytes.starts_with("\x89HDF")   ? "plain HDF5"
                         : is_version_4(false) || is_version_4(true)
                             ? "MAT version 4, which cannot hold the structure K"
                             : nullptr;
    if (format != nullptr) fail("{}: the file is in {}. Save it again with: save -v7 FILE.mat A b c K", name, format);
}

ProblemFile parse_by_content(std::string bytes, const std::string& name, const ReadOptions& options) {
    if (is_mat_file(bytes)) return read_sedumi(read_mat(std::move(bytes), name), name);
    refuse_other_saves(bytes, name);
    const std::string text = decode_text(std::move(bytes), name);
    if (looks_like_matpower(text)) return read_matpower(text, name);
    if (looks_like_cbf(text)) return read_cbf(text, name, options);
    if (looks_like_mps(text)) return read_mps(text, name, options);
    if (looks_like_sdpa(text)) return read_sdpa(text, name, options);
    if (text.find_first_not_of(" \t\r\n") == std::string::npos) fail("{}: the file is empty", name);
    fail(
        "{}:1: unknown format; expected SDPA (which starts with the number of variables), CBF (VER), "
        "MPS or QPS (NAME or ROWS), a MATPOWER case (function), or a SeDuMi MAT file",
        name);
}

}  // namespace

ProblemFile parse_problem(std::string bytes, const std::string& name, const ReadOptions& options) {
    try {
        return parse_by_content(expand_gzip(std::move(bytes), name), name, options);
    } catch (const MemoryError& error) {
        throw MemoryError(fmt::format("{}: {}", name, error.what()));
    }
}

ProblemFile read_problem(const std::string& path, const ReadOptions& options) {
    return parse_problem(read_bytes(path), path, options);
}

}  // namespace chorda
