#pragma once

#include <string>

#include "base/types.hpp"

namespace chorda {

/// Sets the number of threads for our loops and for BLAS while it lives, then puts the host's settings back.
class ThreadTeam {
public:
    /// Zero asks for OpenMP's default: one per core within the CPU quota, or OMP_NUM_THREADS. A limit on the address
    /// space can leave room for fewer, or for none, which is a MemoryError.
    explicit ThreadTeam(Index threads);
    ~ThreadTeam();
    ThreadTeam(const ThreadTeam&) = delete;
    ThreadTeam& operator=(const ThreadTeam&) = delete;

private:
    int host_threads_;
    int host_levels_;
};

/// What a team gets that asks for zero.
Index default_threads();

/// The most cores that this process may keep busy, and where they are.
double core_quota();
std::string machine_name();

/// The threads that a loop started here would get: 1 inside another parallel loop.
Index thread_count();

/// Whether solves are running at once in this process.
bool several_teams();

/// Within a task of a parallel loop, which of its threads this is.
Index thread_number();

namespace detail {
void run_tasks(Index count, const void* task, void (*call)(const void*, Index));
}

/// Calls task(0) to task(count - 1) on the team, in any order, and rethrows the first exception.
template <typename Task>
void parallel_for(Index count, const Task& task) {
    detail::run_tasks(count, &task, [](const void* erased, Index i) { (*static_cast<const Task*>(erased))(i); });
}

/// Splits a streaming pass into chunks that depend on `size` alone, so that sums do not depend on the thread count.
class Chunks {
public:
    static constexpr Index most = 64;

    explicit Chunks(Index size) : size_(size), width_(round_up(size / most + smallest, 64)) {}
    Index count() const { return (size_ + width_ - 1) / width_; }

    /// Calls body(chunk, begin, end) for each chunk, in parallel.
    template <typename Body>
    void for_each(const Body& body) const {
        parallel_for(count(), [&](Index i) { body(i, i * width_, i + 1 == count() ? size_ : (i + 1) * width_); });
    }

    /// Adds up body(begin, end) over the chunks, in a fixed order.
    template <typename Body>
    double sum(const Body& body) const {
        double parts[most];
        for_each([&](Index i, Index begin, Index end) { parts[i] = body(begin, end); });
        double total = 0;
        for (Index i = 0; i < count(); ++i) total += parts[i];
        return total;
    }

private:
    static constexpr Index smallest = 8192;  // below this, waking a thread costs more than it saves
    Index size_;
    Index width_;
};

/// Calls body(begin, end) over a streaming pass: on the threads if it is long, and otherwise once.
template <typename Body>
void stream(Index size, const Body& body, Index least_shared = 32768) {
    if (size < least_shared || thread_count() == 1) return body(Index{0}, size);
    const Index parts = thread_count();
    parallel_for(parts, [&](Index part) { body(size * part / parts, size * (part + 1) / parts); });
}

/// The same for passes whose ranges do not line up from one to the next. Their data would travel between the cores'
/// caches, which is slower than one thread for as long as they fit there.
template <typename Body>
void stream_beyond_cache(Index size, const Body& body) {
    constexpr Index cached_entries = 1 << 20;  // a few such vectors fill a last-level cache
    stream(size, body, cached_entries);
}

}  // namespace chorda
