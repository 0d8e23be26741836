#include "base/watch.hpp"

#include <future>
#include <system_error>
#include <thread>
#include <utility>

namespace chorda {
namespace {

thread_local Watch* innermost_watch = nullptr;

}  // namespace

Watch::Watch(std::function<bool()> is_overdue)
    : is_overdue_(std::move(is_overdue)), outer_(std::exchange(innermost_watch, this)) {}

Watch::~Watch() { innermost_watch = outer_; }

void Watch::poll() {
    const Watch* const watch = innermost_watch;
    if (watch == nullptr || !watch->is_overdue_) return;
    // The test may run the caller's code, and that may use BLAS through us.
    const Watch suspended({});
    if (watch->is_overdue_()) throw Abandoned();
}

void Watch::run_abandonable(std::function<void()> work) {
    if (innermost_watch == nullptr || !innermost_watch->is_overdue_) return work();
    const auto task = std::make_shared<std::packaged_task<void()>>(std::move(work));
    std::future<void> done = task->get_future();
    try {
        std::thread([task] { (*task)(); }).detach();
    } catch (const std::system_error&) {  // no room for a thread
        (*task)();
    }
    constexpr std::chrono::milliseconds interval(10);
    while (done.wait_for(interval) != std::future_status::ready) poll();
    done.get();
}

}  // namespace chorda
