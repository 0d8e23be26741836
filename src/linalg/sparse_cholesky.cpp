#include "linalg/sparse_cholesky.hpp"

#include <cholmod.h>

#include <algorithm>
#include <new>
#include <optional>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/metis_lock.hpp"
#include "base/watch.hpp"
#include "linalg/supernodal_factor.hpp"

namespace chorda {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

namespace {

const Index* indices(const void* pointer) { return static_cast<const Index*>(pointer); }

// CHOLMOD's own solve allocates on every call, and an ADMM step must not.
void solve_simplicial(const cholmod_factor& factor, double* x) {
    const Index* start = indices(factor.p);
    const Index* count = indices(factor.nz);
    const Index* row = indices(factor.i);
    const auto* value = static_cast<const double*>(factor.x);
    const auto order = static_cast<Index>(factor.n);
    for (Index j = 0; j < order; ++j) {
        const double divided = x[j] / value[start[j]];
        const double pivot = factor.is_ll != 0 ? divided : x[j];
        x[j] = divided;
        for (Index k = start[j] + 1; k < start[j] + count[j]; ++k) x[row[k]] -= value[k] * pivot;
    }
    for (Index j = order - 1; j >= 0; --j) {
        double sum = x[j];
        for (Index k = start[j] + 1; k < start[j] + count[j]; ++k) sum -= value[k] * x[row[k]];
        x[j] = factor.is_ll != 0 ? sum / value[start[j]] : sum;
    }
}

}  // namespace

struct SparseCholesky::State {
    cholmod_common common{};
    cholmod_factor* factor = nullptr;
    int stored_triangle = 1;
    double nonzeros = 0;
    double flops = 0;
    Vector work;
    bool definite = true;
    std::optional<SupernodalFactor> supernodal;

    State() { cholmod_l_start(&common); }
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() {
        cholmod_l_free_factor(&factor, &common);
        cholmod_l_finish(&common);
    }

    // CHOLMOD takes pointers that are not const, and refuses null ones, but only reads through them.
    cholmod_sparse view(const SparseMatrix& matrix) const {
        static constexpr double nothing = 0;
        const auto pointer = [](const auto& values) {
            return const_cast<void*>(values.empty() ? static_cast<const void*>(&nothing) : values.data());
        };
        cholmod_sparse result{};
        result.nrow = result.ncol = matrix.columns;
        result.nzmax = matrix.nonzeros();
        result.p = pointer(matrix.start);
        result.i = pointer(matrix.row);
        result.x = pointer(matrix.value);
        result.stype = stored_triangle;
        result.itype = CHOLMOD_LONG;
        result.xtype = CHOLMOD_REAL;
        result.dtype = CHOLMOD_DOUBLE;
        result.sorted = result.packed = 1;
        return result;
    }

    void make_supernodal(const SparseMatrix& triangle) {
        const auto copy_of = [](const void* pointer, Index size) {
            return Indices(indices(pointer), indices(pointer) + size);
        };
        const auto nodes = static_cast<Index>(factor->nsuper);
        Indices place(triangle.columns);
        for (Index k = 0; k < triangle.columns; ++k) place[indices(factor->Perm)[k]] = k;
        supernodal.emplace(SupernodalFactor::Pattern{copy_of(factor->super, nodes + 1), copy_of(factor->pi, nodes + 1),
                                                     copy_of(factor->s, indices(factor->pi)[nodes])},
                           triangle, place);
    }

    void analyze(const SparseMatrix& triangle) {
        cholmod_sparse matrix = view(triangle);
        const MetisLock lock;
        factor = cholmod_l_analyze(&matrix, &common);
    }

    void check() const {
        if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) throw std::bad_alloc();
        if (common.status < 0) fail("CHOLMOD failed with status {}", common.status);
    }
};

SparseCholesky::SparseCholesky(const SparseMatrix& triangle, Kind kind) : state_(std::make_shared<State>()) {
    cholmod_common& common = state_->common;
    common.print = 0;
    common.final_ll = kind == Kind::definite ? 1 : 0;
    state_->definite = kind == Kind::definite;
    common.quick_return_if_not_posdef = 1;
    triangle.for_each([&](Index i, Index j, double) {
        if (i > j) state_->stored_triangle = -1;
    });
    if (triangle.nonzeros() < least_slow_ordering) {
        state_->analyze(triangle);
    } else {
        Watch::run_abandonable([state = state_, triangle] { state->analyze(triangle); });
    }
    state_->check();
    state_->nonzeros = common.lnz;
    state_->flops = common.fl;
    state_->work.resize(triangle.columns);
}

SparseCholesky::SparseCholesky(SparseCholesky&&) noexcept = default;
SparseCholesky& SparseCholesky::operator=(SparseCholesky&&) noexcept = default;
SparseCholesky::~SparseCholesky() = default;

double SparseCholesky::factor_nonzeros() const { return state_->nonzeros; }
double SparseCholesky::factor_flops() const { return state_->flops; }

bool SparseCholesky::is_supernodal() const { return state_->factor->is_super != 0; }

bool SparseCholesky::factor(const SparseMatrix& triangle, double shift) {
    require_memory(16 * state_->nonzeros, "the sparse Cholesky factor");
    if (is_supernodal()) {
        if (!state_->supernodal) state_->make_supernodal(triangle);
        return state_->supernodal->factor(triangle.value, shift, state_->definite);
    }
    Watch::poll();
    cholmod_sparse matrix = state_->view(triangle);
    double beta[2] = {shift, 0};
    cholmod_l_factorize_p(&matrix, beta, nullptr, 0, state_->factor, &state_->common);
    state_->check();
    return state_->factor->minor == state_->factor->n;
}

Index SparseCholesky::positive_pivots() const {
    if (is_supernodal()) return state_->supernodal->positive_pivots();
    const cholmod_factor& factor = *state_->factor;
    const auto* value = static_cast<const double*>(factor.x);
    return std::count_if(indices(factor.p), indices(factor.p) + factor.n, [&](Index k) { return value[k] > 0; });
}

void SparseCholesky::solve(Span rhs) {
    const cholmod_factor& factor = *state_->factor;
    const Index* permutation = indices(factor.Perm);
    double* x = state_->work.data();
    for (Index i = 0; i < length(rhs); ++i) x[i] = rhs[permutation[i]];
    if (factor.is_super != 0) {
        state_->supernodal->solve(state_->work);
    } else {
        solve_simplicial(factor, x);
    }
    for (Index i = 0; i < length(rhs); ++i) rhs[permutation[i]] = x[i];
}

}  // namespace chorda
