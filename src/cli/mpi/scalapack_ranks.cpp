#include "cli/mpi/scalapack_ranks.hpp"

#include <dlfcn.h>

#include <array>
#include <cctype>

#include "base/error.hpp"
#include "linalg/dense/product.hpp"

// ScaLAPACK has no header.
// NOLINTBEGIN(readability-identifier-naming,bugprone-macro-parentheses)
extern "C" {
int Csys2blacs_handle(MPI_Comm group);
void Cblacs_gridinit(int* grid, const char* order, int rows, int columns);
#define CHORDA_SCALAPACK_ROUTINES(prefix, T)                                                                       \
    void prefix##potrf_(const char* side, const int* n, T* a, const int* ia, const int* ja, const int* a_shape,    \
                        int* info, std::size_t);                                                                   \
    void prefix##trsm_(const char* side, const char* half, const char* form, const char* unit, const int* m,       \
                       const int* n, const T* alpha, const T* a, const int* ia, const int* ja, const int* a_shape, \
                       T* b, const int* ib, const int* jb, const int* b_shape);                                    \
    void prefix##syrk_(const char* half, const char* form, const int* n, const int* k, const T* alpha, const T* a, \
                       const int* ia, const int* ja, const int* a_shape, const T* beta, T* c, const int* ic,       \
                       const int* jc, const int* c_shape);
CHORDA_SCALAPACK_ROUTINES(ps, float)
CHORDA_SCALAPACK_ROUTINES(pd, double)
}
// NOLINTEND(readability-identifier-naming,bugprone-macro-parentheses)

namespace chorda::cli {
namespace {

// On one row of ranks, PBLAS clears and adds a copy of all that it updates. Panels that are wider than the blocks of
// p?potrf make that a quarter as often, and its products go fastest on half of such a panel.
constexpr int panel = 4 * SpreadCholesky::block, product_width = panel / 2;

thread_local bool is_factoring = false;

// ScaLAPACK spends its time in gemm, where an OpenBLAS that is older than the processor leaves half of the registers'
// width unused. So this program has a gemm of its own, which gives ScaLAPACK's updates to our kernel and every other
// call to the library.
template <typename T>
void gemm(const char* name, const char* a_form, const char* b_form, const int* m, const int* n, const int* k,
          const T* alpha, const T* a, const int* a_stride, const T* b, const int* b_stride, const T* beta, T* c,
          const int* c_stride) {
    if (!is_factoring || (*beta != 0 && *beta != 1) || *m == 0 || *n == 0 || *k == 0) {
        using Routine = void (*)(const char*, const char*, const int*, const int*, const int*, const T*, const T*,
                                 const int*, const T*, const int*, const T*, T*, const int*);
        static const auto library = reinterpret_cast<Routine>(dlsym(RTLD_NEXT, name));
        return library(a_form, b_form, m, n, k, alpha, a, a_stride, b, b_stride, beta, c, c_stride);
    }
    const auto form_of = [](const char* letter) {
        return std::toupper(*letter) == 'N' ? Form::plain : Form::transposed;
    };
    const auto view = [](const T* values, Form form, Index rows, Index columns, Index stride) {
        return form == Form::plain ? Strided<const T>{values, rows, columns, stride}
                                   : Strided<const T>{values, columns, rows, stride};
    };
    multiply(Strided<T>{c, *m, *n, *c_stride},
             {view(a, form_of(a_form), *m, *k, *a_stride), form_of(a_form), view(b, form_of(b_form), *k, *n, *b_stride),
              form_of(b_form), *alpha, nullptr, *beta == 1});
}

}  // namespace

template <typename T>
bool ScalapackRanks::factor_by(auto potrf, auto trsm, auto syrk, Strided<T> own) {
    if (grid_ < 0) {
        grid_ = Csys2blacs_handle(MPI_COMM_WORLD);
        Cblacs_gridinit(&grid_, "Row", 1, static_cast<int>(size()));
    }
    const auto order = static_cast<int>(own.rows);
    constexpr int dense = 1;
    const std::array<int, 9> shape{dense, grid_, order, order, block, block, 0, 0, static_cast<int>(own.stride)};
    int info = 0;
    is_factoring = true;
    const T one = 1;
    const T minus_one = -1;
    for (int at = 1; at <= order; at += panel) {
        const int width = std::min(panel, order + 1 - at);
        const int next = at + width;
        const int rest = order + 1 - next;
        potrf("U", &width, own.values, &at, &at, shape.data(), &info, 1);
        if (info != 0 || rest == 0) break;
        trsm("L", "U", "T", "N", &width, &rest, &one, own.values, &at, &at, shape.data(), own.values, &at, &next,
             shape.data());
        syrk("U", "T", &rest, &width, &minus_one, own.values, &at, &next, shape.data(), &one, own.values, &next, &next,
             shape.data());
    }
    is_factoring = false;
    if (info < 0) fail("ScaLAPACK refused argument {}", -info);
    return info == 0;
}

bool ScalapackRanks::factor(Strided<float> own) { return factor_by(pspotrf_, pstrsm_, pssyrk_, own); }
bool ScalapackRanks::factor(Strided<double> own) { return factor_by(pdpotrf_, pdtrsm_, pdsyrk_, own); }

}  // namespace chorda::cli

// NOLINTBEGIN(readability-identifier-naming)
// PBLAS asks this for the width of its panels, and leaves it to be replaced. Its own answer of 32 starves any gemm.
extern "C" [[gnu::visibility("default")]] int pilaenv_(const int* /*grid*/, const char* /*precision*/) {
    return chorda::cli::product_width;
}

extern "C" [[gnu::visibility("default")]] void sgemm_(const char* a_form, const char* b_form, const int* m,
                                                      const int* n, const int* k, const float* alpha, const float* a,
                                                      const int* a_stride, const float* b, const int* b_stride,
                                                      const float* beta, float* c, const int* c_stride) {
    chorda::cli::gemm("sgemm_", a_form, b_form, m, n, k, alpha, a, a_stride, b, b_stride, beta, c, c_stride);
}

extern "C" [[gnu::visibility("default")]] void dgemm_(const char* a_form, const char* b_form, const int* m,
                                                      const int* n, const int* k, const double* alpha, const double* a,
                                                      const int* a_stride, const double* b, const int* b_stride,
                                                      const double* beta, double* c, const int* c_stride) {
    chorda::cli::gemm("dgemm_", a_form, b_form, m, n, k, alpha, a, a_stride, b, b_stride, beta, c, c_stride);
}
// NOLINTEND(readability-identifier-naming)
