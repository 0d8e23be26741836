#pragma once

// BLAS and LAPACK for the files of linalg. Everything else goes through their wrappers.

#include <cblas.h>

#include <algorithm>

#define LAPACK_COMPLEX_STRUCTURE
#define HAVE_LAPACK_CONFIG_H
#include <lapack.h>

#include "linalg/types.hpp"

namespace chorda {

inline int blas_int(Index value) { return static_cast<int>(value); }

/// BLAS refuses a leading dimension of zero, even for an empty matrix.
inline int leading(Index rows) { return std::max(1, blas_int(rows)); }

}  // namespace chorda
