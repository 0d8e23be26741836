#include "base/threads.hpp"
#include "base/cgroup.hpp"
#include "base/error.hpp"
#include "base/instruction_set.hpp"
#include "base/memory.hpp"
#include "base/watch.hpp"

#include <cblas.h>
#include <omp.h>
#include <sys/utsname.h>

#include <atomic>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <mutex>

// OpenBLAS's pool of buffers.
extern "C" void* blas_memory_alloc(int position);
extern "C" void blas_memory_free(void* buffer);

// ThreadSanitizer cannot see into the OpenMP library, so it is told where a team starts and ends.
#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#else
#define __tsan_release(address)  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
#define __tsan_acquire(address)  // NOLINT(bugprone-reserved-identifier,readability-identifier-naming)
#endif

namespace chorda {
namespace {

thread_local Index task_thread = 0;

std::atomic<int> teams = 0;

// OpenBLAS has one thread count for the process, which is put back when the last team ends. The OpenMP build follows
// the calling thread's setting. The pthread build's pool would spin against OpenMP's threads, so it is kept idle.
void count_teams(int change) {
    static std::mutex mutex;
    static int host_threads = 0;
    const std::scoped_lock lock(mutex);
    if (teams == 0) host_threads = openblas_get_num_threads();
    teams += change;
    if (teams > 0 && openblas_get_parallel() != OPENBLAS_THREAD) return;
    const int wanted = teams == 0 ? host_threads : 1;
    if (wanted != openblas_get_num_threads()) openblas_set_num_threads(wanted);
}

// Under a limit on mappings, fills OpenBLAS's pool while there is room, and returns the threads that it will serve.
int threads_with_buffers(int wanted) {
    const double limit = mapping_limit();
    if (limit == infinity) return wanted;
    static std::mutex mutex;
    static Index pooled = 0;
    static const int loaded_with = openblas_get_num_threads();
    const std::scoped_lock lock(mutex);
    // A thread takes up to two buffers, and they should leave half of the room to the problem.
    int threads = std::clamp(static_cast<int>(limit / (4 * blas_buffer_bytes)), 1, wanted);
    const auto needed = [&] { return threads + std::max(0, threads - loaded_with); };
    while (needed() > pooled && !can_map(static_cast<double>(needed() - pooled) * blas_buffer_bytes)) {
        if (--threads == 0)
            throw MemoryError(fmt::format(
                "BLAS needs {} of memory for a buffer, but that does not fit in the {} that this process may use",
                format_bytes(blas_buffer_bytes), format_bytes(limit)));
    }
    if (needed() > pooled) {
        std::vector<void*> buffers(pooled = needed());
        for (void*& buffer : buffers) buffer = blas_memory_alloc(0);
        for (void* buffer : buffers) blas_memory_free(buffer);
    }
    return threads;
}

}  // namespace

// Threads beyond a CPU quota would be throttled in turn, and each barrier would wait for them.
Index default_threads() {
    const double quota = std::getenv("OMP_NUM_THREADS") != nullptr ? infinity : core_quota();
    return static_cast<Index>(std::min<double>(omp_get_max_threads(), std::ceil(quota)));
}

double core_quota() { return CgroupLimits::of_process().cores; }

std::string machine_name() {
    utsname names{};
    return uname(&names) == 0 ? names.nodename : "";
}

ThreadTeam::ThreadTeam(Index threads)
    : host_threads_(omp_get_max_threads()), host_levels_(omp_get_max_active_levels()) {
    omp_set_num_threads(threads_with_buffers(static_cast<int>(threads > 0 ? threads : default_threads())));
    // CHOLMOD asks for four threads by number; only a ban on parallel regions holds it to one.
    omp_set_max_active_levels(omp_get_max_threads() == 1 ? 0 : 1);
    count_teams(1);
}

ThreadTeam::~ThreadTeam() {
    count_teams(-1);
    omp_set_num_threads(host_threads_);
    omp_set_max_active_levels(host_levels_);
}

Index thread_count() { return omp_in_parallel() != 0 ? 1 : omp_get_max_threads(); }

bool several_teams() { return teams > 1; }

Index thread_number() { return task_thread; }

[[gnu::no_sanitize_thread]] void detail::run_tasks(Index count, const void* task, void (*call)(const void*, Index)) {
    if (count <= 1 || thread_count() == 1) {
        for (Index i = 0; i < count; ++i) {
            if (i > 0) Watch::poll();
            call(task, i);
        }
        return;
    }
    std::exception_ptr failure;
    std::atomic<bool> failed = false;
    const bool flushes = FlushSubnormals::is_on();
    __tsan_release(&failure);
#pragma omp parallel for schedule(dynamic)
    for (Index i = 0; i < count; ++i) {
        __tsan_acquire(&failure);
        if (failed) continue;
        task_thread = omp_get_thread_num();
        try {
            const FlushSubnormals flush(flushes);
            Watch::poll();
            call(task, i);
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
        task_thread = 0;
        __tsan_release(&failed);
    }
    __tsan_acquire(&failed);
    if (failure) std::rethrow_exception(failure);
}

}  // namespace chorda
