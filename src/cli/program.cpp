#include "cli/program.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/system.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "io/json/result_json.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda::cli {
namespace {

int run_command(std::span<char*> words, Communicator& ranks) {
    if (!ranks.is_root()) print_nothing();
    Arguments arguments = parse_arguments(static_cast<int>(words.size()), words.data());
    if (arguments.run == nullptr) return exit_success;
    const bool shared = arguments.run == run_solve || arguments.run == run_fit;
    if (shared) {
        Settings& settings = arguments.settings;
        settings.ranks = &ranks;
        settings.cores = Cores::find(ranks);
        if (arguments.run == run_fit) settings.threads = settings.cores.shared_threads(settings.threads);
    }
    const TerminationNotice notice(arguments);
    if (ranks.is_root()) return arguments.run(arguments);
    arguments.quiet = true;
    arguments.output = arguments.history = std::nullopt;
    return shared ? arguments.run(arguments) : exit_success;
}

// OpenBLAS maps its buffers as it loads, before `main`. So this runs earlier still, with nothing but system calls.
[[maybe_unused]] void make_room_for_blas(int count, char** words, char** environment) {
    if (mapping_limit() == infinity) return;
    constexpr double room_to_work = 8e6;
    if (!can_map(blas_buffer_bytes + room_to_work)) {
        const char* message = "BLAS needs 258 MiB of memory for its buffers, and ulimit -v or -d does not leave that";
        dprintf(STDERR_FILENO, "chorda: error: %s\n", message);
        if (std::any_of(words, words + count, [](std::string_view word) { return word == "--json"; }))
            dprintf(STDOUT_FILENO, "{\"status\": \"error\", \"message\": \"%s\"}\n", message);
        _exit(exit_bad_input);
    }
    if (can_map(4 * blas_buffer_bytes * static_cast<double>(sysconf(_SC_NPROCESSORS_CONF)))) return;
    // It has not the room for a thread on every core. Only a new start can change the environment this early.
    static char one_thread[] = "OMP_NUM_THREADS=1";
    static std::array<char*, 4096> changed{one_thread};
    std::size_t size = 1;
    for (char** entry = environment; *entry != nullptr && size + 1 < changed.size(); ++entry) {
        if (std::string_view(*entry) == one_thread) return;
        if (!std::string_view(*entry).starts_with("OMP_NUM_THREADS=")) changed[size++] = *entry;
    }
    restart_program(words, changed.data());
}

#ifdef __GLIBC__  // no other C library passes the arguments
[[gnu::used, gnu::section(".preinit_array")]] constexpr auto before_libraries = make_room_for_blas;
#endif

}  // namespace

int run_program(std::span<char*> words, Communicator& ranks) {
    std::signal(SIGXFSZ, SIG_IGN);  // a file over its size limit is then a failed write, which is cleaned up
    try {
        int code = run_command(words, ranks);
        if (std::fflush(stdout) != 0)
            fail("cannot write to standard output: {}", std::generic_category().message(errno));
        broadcast(ranks, std::span(&code, 1));
        return code;
    } catch (const std::bad_alloc&) {
        fail("out of memory; this process may use {}", format_bytes(memory_limit()));
    }
}

// Prints with stdio, which does not throw when a stream is closed.
int report_error(std::span<char*> words, const std::string& message) {
    std::fprintf(stderr, "chorda: error: %s\n", printable(message).c_str());
    // Looked up by hand, so that a command line that cannot be parsed is answered in JSON too.
    if (std::ranges::any_of(words, [](std::string_view word) { return word == "--json"; }))
        std::printf("{\"status\": \"error\", \"message\": %s}\n", json_string(message).c_str());
    return exit_bad_input;
}

}  // namespace chorda::cli
