#include "cli/commands.hpp"
#include "cli/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>

namespace chorda::cli {
namespace {

std::atomic<std::int64_t> first_interrupt{0};  // in seconds

void note_interrupt(int /*signal*/) {
    // Wrappers such as timeout(1) deliver one request twice, to the process and to its group.
    constexpr std::int64_t echo = 50'000'000;
    timespec clock{};
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const std::int64_t now = clock.tv_sec * std::int64_t{1'000'000'000} + clock.tv_nsec;
    std::int64_t first = 0;
    if (first_interrupt.compare_exchange_strong(first, now) || now - first < echo) return;
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
}

const std::string* last_words = nullptr;

void say_last_words(int signal) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, last_words->data(), last_words->size());
    std::signal(signal, SIG_DFL);
    std::raise(signal);
}

}  // namespace

// A launcher ends the other ranks with SIGTERM when one is lost. Two speak, since either may be that one.
TerminationNotice::TerminationNotice(const Arguments& arguments) {
    const Communicator& ranks = *arguments.settings.ranks;
    if (ranks.size() == 1 || ranks.rank() > 1) return;
    static const std::string words = fmt::format(
        "chorda: rank {} is told to end: another rank was killed, or the job was cancelled. {}\n", ranks.rank(),
        arguments.checkpoint
            ? fmt::format("Run it again, on any number of ranks, to go on from {}", *arguments.checkpoint)
            : "No answer is written");
    last_words = &words;
    std::signal(SIGTERM, say_last_words);
}

TerminationNotice::~TerminationNotice() {
    if (last_words != nullptr) std::signal(SIGTERM, SIG_DFL);
}

void catch_interrupts() {
    struct sigaction action {};
    action.sa_handler = note_interrupt;
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
}

bool was_interrupted() { return first_interrupt.load(std::memory_order_relaxed) != 0; }

Callbacks standard_callbacks(const Arguments& arguments) {
    catch_interrupts();
    Callbacks callbacks{.interrupted = was_interrupted};
    if (!arguments.quiet) callbacks.log = log_line;
    return callbacks;
}

}  // namespace chorda::cli
