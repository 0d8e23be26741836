#include "base/threads.hpp"
#include "base/watch.hpp"

#include <cblas.h>
#include <omp.h>

#include <atomic>
#include <exception>
#include <mutex>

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

}  // namespace

ThreadTeam::ThreadTeam(Index threads)
    : host_threads_(omp_get_max_threads()), host_levels_(omp_get_max_active_levels()) {
    if (threads > 0) omp_set_num_threads(static_cast<int>(threads));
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

void detail::run_tasks(Index count, const void* task, void (*call)(const void*, Index)) {
    if (count <= 1 || thread_count() == 1) {
        for (Index i = 0; i < count; ++i) {
            if (i > 0) Watch::poll();
            call(task, i);
        }
        return;
    }
    std::exception_ptr failure;
    std::atomic<bool> failed = false;
#pragma omp parallel for schedule(dynamic)
    for (Index i = 0; i < count; ++i) {
        if (failed) continue;
        task_thread = omp_get_thread_num();
        try {
            Watch::poll();
            call(task, i);
        } catch (...) {
            failed = true;
#pragma omp critical(chorda_task_failure)
            if (!failure) failure = std::current_exception();
        }
        task_thread = 0;
    }
    if (failure) std::rethrow_exception(failure);
}

}  // namespace chorda
