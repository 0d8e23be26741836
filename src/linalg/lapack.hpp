#pragma once

// BLAS and LAPACK for the files of linalg. Everything else goes through their wrappers.

#include <cblas.h>
#include <omp.h>

#include <algorithm>

#define LAPACK_COMPLEX_STRUCTURE
#define HAVE_LAPACK_CONFIG_H
#include <lapack.h>

#include "base/threads.hpp"

namespace chorda {

inline int blas_int(Index value) { return static_cast<int>(value); }

/// BLAS refuses a leading dimension of zero, even for an empty matrix.
inline int leading(Index rows) { return std::max(1, blas_int(rows)); }

/// Keeps BLAS on one thread while it lives, if the work is small. OpenBLAS wakes its team far too early, and on busy
/// cores that costs a hundred times the work. It also does so while several solves run, since they would share one
/// team's buffers.
class SerialIfSmall {
public:
    explicit SerialIfSmall(Index multiplications)
        : threads_(multiplications < 4'000'000 || several_teams() ? omp_get_max_threads() : 1) {
        if (threads_ > 1) omp_set_num_threads(1);
    }
    ~SerialIfSmall() {
        if (threads_ > 1) omp_set_num_threads(threads_);
    }
    SerialIfSmall(const SerialIfSmall&) = delete;
    SerialIfSmall& operator=(const SerialIfSmall&) = delete;

private:
    int threads_;
};

}  // namespace chorda
