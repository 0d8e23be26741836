#include "cli/commands.hpp"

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

}  // namespace

void catch_interrupts() {
    struct sigaction action {};
    action.sa_handler = note_interrupt;
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
}

bool was_interrupted() { return first_interrupt.load(std::memory_order_relaxed) != 0; }

}  // namespace chorda::cli
