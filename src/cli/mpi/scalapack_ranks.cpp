#include "cli/mpi/scalapack_ranks.hpp"

#include <cblas.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <string_view>

#include "base/error.hpp"

// ScaLAPACK has no header.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int Csys2blacs_handle(MPI_Comm group);
void Cblacs_gridinit(int* grid, const char* order, int rows, int columns);
void pspotrf_(const char* side, const int* order, float* values, const int* row, const int* column, const int* shape,
              int* info, std::size_t side_length);
void pdpotrf_(const char* side, const int* order, double* values, const int* row, const int* column, const int* shape,
              int* info, std::size_t side_length);
}
// NOLINTEND(readability-identifier-naming)

namespace chorda::cli {

template <typename T, typename Routine>
bool ScalapackRanks::factor_by(Routine routine, Strided<T> own) {
    if (grid_ < 0) {
        grid_ = Csys2blacs_handle(MPI_COMM_WORLD);
        Cblacs_gridinit(&grid_, "Row", 1, static_cast<int>(size()));
    }
    const auto order = static_cast<int>(own.rows);
    constexpr int dense = 1, first = 1;
    const std::array<int, 9> shape{dense, grid_, order, order, block, block, 0, 0, static_cast<int>(own.stride)};
    int info = 0;
    routine("U", &order, own.values, &first, &first, shape.data(), &info, 1);
    if (info < 0) fail("ScaLAPACK refused argument {}", -info);
    return info == 0;
}

bool ScalapackRanks::factor(Strided<float> own) { return factor_by(pspotrf_, own); }
bool ScalapackRanks::factor(Strided<double> own) { return factor_by(pdpotrf_, own); }

void widen_blas([[maybe_unused]] char** words) {
#ifdef __x86_64__
    const std::string_view kernels = openblas_get_corename();
    const bool is_narrow = kernels == "Prescott" || kernels == "Haswell" || kernels == "Zen";
    const bool is_wide = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
                         __builtin_cpu_supports("avx512dq");
    if (!is_narrow || !is_wide || std::getenv("OPENBLAS_CORETYPE") != nullptr) return;
    std::array<char, 4096> program{};
    if (readlink("/proc/self/exe", program.data(), program.size() - 1) <= 0) return;
    setenv("OPENBLAS_CORETYPE", "SkylakeX", 1);
    execv(program.data(), words);
#endif
}

}  // namespace chorda::cli
