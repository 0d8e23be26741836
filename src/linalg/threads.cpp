#include "linalg/threads.hpp"

#include <cblas.h>
#include <omp.h>

#include <exception>
#include <mutex>

namespace chorda {
namespace {

thread_local Index task_thread = 0;

// The pthread build of OpenBLAS has one pool for the process, and it spins against OpenMP's threads. Keep that pool
// idle while any team lives. The OpenMP build follows the calling thread's setting and needs nothing.
void count_teams(int change) {
    if (openblas_get_parallel() != OPENBLAS_THREAD) return;
    static std::mutex mutex;
    static int teams = 0;
    static int host_threads = 0;
    const std::scoped_lock lock(mutex);
    if (teams == 0) host_threads = openblas_get_num_threads();
    teams += change;
    openblas_set_num_threads(teams == 0 ? host_threads : 1);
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

Index thread_number() { return task_thread; }

void detail::run_tasks(Index count, const void* task, void (*call)(const void*, Index)) {
    if (count <= 1 || thread_count() == 1) {
        for (Index i = 0; i < count; ++i) call(task, i);
        return;
    }
    std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic)
    for (Index i = 0; i < count; ++i) {
        task_thread = omp_get_thread_num();
        try {
            call(task, i);
        } catch (...) {
#pragma omp critical(chorda_task_failure)
            if (!failure) failure = std::current_exception();
        }
        task_thread = 0;
    }
    if (failure) std::rethrow_exception(failure);
}

}  // namespace chorda
