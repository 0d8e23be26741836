#include "linalg/sparse_cholesky.hpp"

#include <cholmod.h>

#include <algorithm>
#include <new>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/metis_lock.hpp"
#include "linalg/lapack.hpp"

namespace chorda {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

namespace {

const Index* indices(const void* pointer) { return static_cast<const Index*>(pointer); }

// CHOLMOD's own solve allocates on every call, and an ADMM step must not; hence these two.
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

void solve_supernodal(const cholmod_factor& factor, double* x, double* below) {
    const SerialIfSmall serial(0);
    const auto visit = [&](Index node, bool forward) {
        const Index first = indices(factor.super)[node];
        const int width = blas_int(indices(factor.super)[node + 1] - first);
        const int height = blas_int(indices(factor.pi)[node + 1] - indices(factor.pi)[node]);
        const int rest = height - width;
        const Index* row = indices(factor.s) + indices(factor.pi)[node] + width;
        const double* block = static_cast<const double*>(factor.x) + indices(factor.px)[node];
        if (forward) {
            cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, width, block, height, x + first, 1);
            std::fill_n(below, rest, 0.0);
            cblas_dgemv(CblasColMajor, CblasNoTrans, rest, width, 1, block + width, height, x + first, 1, 1, below, 1);
            for (Index i = 0; i < rest; ++i) x[row[i]] -= below[i];
        } else {
            for (Index i = 0; i < rest; ++i) below[i] = x[row[i]];
            cblas_dgemv(CblasColMajor, CblasTrans, rest, width, -1, block + width, height, below, 1, 1, x + first, 1);
            cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, width, block, height, x + first, 1);
        }
    };
    const auto nodes = static_cast<Index>(factor.nsuper);
    for (Index node = 0; node < nodes; ++node) visit(node, true);
    for (Index node = nodes - 1; node >= 0; --node) visit(node, false);
}

}  // namespace

struct SparseCholesky::State {
    cholmod_common common{};
    cholmod_factor* factor = nullptr;
    int stored_triangle = 1;
    double nonzeros = 0;
    double flops = 0;
    Vector work;
    Index factorizations = 0;
    SparseMatrix permuted;  // the lower triangle in the factor's order
    Indices source;         // of each of its entries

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

    // CHOLMOD would permute the matrix anew for each factor, which can take as long as the factor itself.
    void permute(const SparseMatrix& triangle) {
        if (source.empty()) {
            Indices place(triangle.columns);
            for (Index k = 0; k < triangle.columns; ++k) place[indices(factor->Perm)[k]] = k;
            std::vector<Triplet> entries;
            entries.reserve(triangle.nonzeros());
            triangle.for_each([&](Index i, Index j, double) {
                entries.push_back(
                    {std::max(place[i], place[j]), std::min(place[i], place[j]), static_cast<double>(entries.size())});
            });
            permuted = SparseMatrix::from_triplets(triangle.rows, triangle.columns, entries);
            source.assign(permuted.value.begin(), permuted.value.end());
        }
        for (Index k = 0; k < length(source); ++k) permuted.value[k] = triangle.value[source[k]];
    }

    void check() const {
        if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) throw std::bad_alloc();
        if (common.status < 0) fail("CHOLMOD failed with status {}", common.status);
    }
};

SparseCholesky::SparseCholesky(const SparseMatrix& triangle, Kind kind) : state_(std::make_unique<State>()) {
    cholmod_common& common = state_->common;
    common.print = 0;
    common.final_ll = kind == Kind::definite ? 1 : 0;
    common.supernodal = kind == Kind::definite ? CHOLMOD_AUTO : CHOLMOD_SIMPLICIAL;
    common.quick_return_if_not_posdef = 1;
    triangle.for_each([&](Index i, Index j, double) {
        if (i > j) state_->stored_triangle = -1;
    });
    cholmod_sparse matrix = state_->view(triangle);
    {
        const MetisLock lock;
        state_->factor = cholmod_l_analyze(&matrix, &common);
    }
    state_->check();
    state_->nonzeros = common.lnz;
    state_->flops = common.fl;
    state_->work.resize(2 * triangle.columns);
}

SparseCholesky::SparseCholesky(SparseCholesky&&) noexcept = default;
SparseCholesky& SparseCholesky::operator=(SparseCholesky&&) noexcept = default;
SparseCholesky::~SparseCholesky() = default;

double SparseCholesky::factor_nonzeros() const { return state_->nonzeros; }
double SparseCholesky::factor_flops() const { return state_->flops; }

bool SparseCholesky::factor(const SparseMatrix& triangle, double shift) {
    require_memory(16 * state_->nonzeros, "the sparse Cholesky factor");
    cholmod_sparse matrix = state_->view(triangle);
    double beta[2] = {shift, 0};
    const SerialIfSmall serial(static_cast<Index>(std::min(state_->flops / 1e3, 1e9)));
    if (++state_->factorizations > 2 && state_->factor->is_super != 0) {
        state_->permute(triangle);
        matrix = state_->view(state_->permuted);
        matrix.stype = -1;
        cholmod_l_super_numeric(&matrix, nullptr, beta, state_->factor, &state_->common);
    } else {
        cholmod_l_factorize_p(&matrix, beta, nullptr, 0, state_->factor, &state_->common);
    }
    state_->check();
    return state_->factor->minor == state_->factor->n;
}

Index SparseCholesky::positive_pivots() const {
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
        solve_supernodal(factor, x, x + rhs.size());
    } else {
        solve_simplicial(factor, x);
    }
    for (Index i = 0; i < length(rhs); ++i) rhs[permutation[i]] = x[i];
}

}  // namespace chorda
