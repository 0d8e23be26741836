#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "cli/commands.hpp"
#include "io/result_json.hpp"
#include "linalg/error.hpp"
#include "linalg/memory.hpp"

namespace {

int run(int count, char** words) {
    const chorda::cli::Arguments arguments = chorda::cli::parse_arguments(count, words);
    const int code = arguments.run != nullptr ? arguments.run(arguments) : chorda::cli::exit_success;
    if (std::fflush(stdout) != 0) {
        chorda::fail("cannot write to standard output: {}", std::generic_category().message(errno));
    }
    return code;
}

// Prints with stdio, which does not throw when a stream is closed.
int report_error(const std::string& message, bool json) {
    std::fprintf(stderr, "chorda: error: %s\n", message.c_str());
    if (json) std::printf("{\"status\": \"error\", \"message\": %s}\n", chorda::json_string(message).c_str());
    return chorda::cli::exit_bad_input;
}

}  // namespace

int main(int count, char** words) {
    std::signal(SIGXFSZ, SIG_IGN);  // a file over its size limit is then a failed write, which is cleaned up
    // Looked up by hand, so that a command line that cannot be parsed is answered in JSON too.
    const bool json = std::any_of(words, words + count, [](std::string_view word) { return word == "--json"; });
    try {
        return run(count, words);
    } catch (const std::bad_alloc&) {
        return report_error("out of memory; this process may use " + chorda::format_bytes(chorda::memory_limit()),
                            json);
    } catch (const std::exception& error) {
        return report_error(error.what(), json);
    }
}
