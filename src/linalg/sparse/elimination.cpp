#include "linalg/sparse/elimination.hpp"

#include <cholmod.h>

#include <memory>
#include <new>

#include "base/error.hpp"
#include "base/metis_lock.hpp"
#include "base/watch.hpp"

namespace chorda {
namespace {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

/// An analysis that a time limit has given up runs on, and keeps this alive.
struct Analysis {
    cholmod_common common{};
    cholmod_factor* factor = nullptr;
    Indices given_order;

    Analysis() {
        cholmod_l_start(&common);
        common.print = 0;
    }
    Analysis(const Analysis&) = delete;
    Analysis& operator=(const Analysis&) = delete;
    ~Analysis() {
        cholmod_l_free_factor(&factor, &common);
        cholmod_l_finish(&common);
    }

    // CHOLMOD takes pointers that are not const, and refuses null ones, but only reads through them.
    void run(const Indices& start, const Indices& row) {
        cholmod_sparse matrix{};
        matrix.nrow = matrix.ncol = start.size() - 1;
        matrix.nzmax = row.size();
        matrix.p = const_cast<Index*>(start.data());
        matrix.i = const_cast<Index*>(row.empty() ? start.data() : row.data());
        matrix.stype = 1;
        for (Index j = 0; j + 1 < length(start); ++j) {
            if (start[j + 1] > start[j] && row[start[j + 1] - 1] > j) matrix.stype = -1;
        }
        matrix.itype = CHOLMOD_LONG;
        matrix.xtype = CHOLMOD_PATTERN;
        matrix.dtype = CHOLMOD_DOUBLE;
        matrix.sorted = matrix.packed = 1;
        if (!given_order.empty()) {
            common.nmethods = 1;
            common.method[0].ordering = CHOLMOD_GIVEN;
        }
        const MetisLock lock;
        factor = cholmod_l_analyze_p(&matrix, given_order.empty() ? nullptr : given_order.data(), nullptr, 0, &common);
    }
};

Indices copy_of(const void* pointer, std::size_t size) {
    return {static_cast<const Index*>(pointer), static_cast<const Index*>(pointer) + size};
}

}  // namespace

Elimination::Elimination(const SparseMatrix& triangle, Indices given_order) : place(triangle.columns) {
    const auto analysis = std::make_shared<Analysis>();
    analysis->given_order = std::move(given_order);
    if (triangle.nonzeros() < least_slow_ordering) {
        analysis->run(triangle.start, triangle.row);
    } else {
        Watch::run_abandonable([analysis, start = triangle.start, row = triangle.row] { analysis->run(start, row); });
    }
    const int status = analysis->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE) throw std::bad_alloc();
    if (status < 0) fail("CHOLMOD failed with status {}", status);
    const cholmod_factor& factor = *analysis->factor;
    order = copy_of(factor.Perm, factor.n);
    for (Index k = 0; k < length(order); ++k) place[order[k]] = k;
    nonzeros = analysis->common.lnz;
    flops = analysis->common.fl;
    if (factor.is_super == 0) return;
    first_column = copy_of(factor.super, factor.nsuper + 1);
    first_row = copy_of(factor.pi, factor.nsuper + 1);
    rows = copy_of(factor.s, first_row.back());
}

}  // namespace chorda
