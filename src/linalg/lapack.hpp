#pragma once

// BLAS and LAPACK for the files of linalg. Everything else goes through their wrappers.

#include <cblas.h>
#include <omp.h>

#include <algorithm>

#define LAPACK_COMPLEX_STRUCTURE
#define HAVE_LAPACK_CONFIG_H
#include <lapack.h>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"

namespace chorda {

inline int blas_int(Index value) { return static_cast<int>(value); }

/// BLAS refuses a leading dimension of zero, even for an empty matrix.
inline int leading(Index rows) { return std::max(1, blas_int(rows)); }

/// Whether a LAPACK routine has done its work. A negative `info` names a bad argument, which is a fault of ours.
inline bool succeeded(int info, const char* routine) {
    if (info < 0) throw std::logic_error(fmt::format("LAPACK's {} refused its argument {}", routine, -info));
    return info == 0;
}

/// Keeps BLAS on one thread while it lives, if the work is small. OpenBLAS wakes its team far too early, and on busy
/// cores that costs a hundred times the work. It also does so while several solves run, since they would share one
/// team's buffers. Work that is large first polls the watch.
class SerialIfSmall {
public:
    explicit SerialIfSmall(Index multiplications)
        : threads_(multiplications < large_work || several_teams() ? omp_get_max_threads() : 1) {
        if (multiplications >= large_work) Watch::poll();
        if (threads_ > 1) omp_set_num_threads(1);
    }
    ~SerialIfSmall() {
        if (threads_ > 1) omp_set_num_threads(threads_);
    }
    SerialIfSmall(const SerialIfSmall&) = delete;
    SerialIfSmall& operator=(const SerialIfSmall&) = delete;

private:
    static constexpr Index large_work = 4'000'000;
    int threads_;
};

}  // namespace chorda
