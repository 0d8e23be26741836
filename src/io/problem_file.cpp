#include "io/problem_file.hpp"

#include "base/error.hpp"
#include "io/readers.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda {
namespace {

ProblemFile parse_by_content(std::string bytes, const std::string& name, const ReadOptions& options) {
    if (is_mat_file(bytes)) return read_sedumi(read_mat(std::move(bytes), name), name);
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
