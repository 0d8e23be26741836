#include "linalg/sparse_cholesky.hpp"

#include <optional>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "linalg/sparse/simplicial.hpp"
#include "linalg/sparse/supernodal.hpp"

namespace chorda {

template <typename Real>
struct SparseFactor<Real>::State {
    Elimination elimination;
    Vector signs;  // empty for a definite matrix
    std::vector<Real> work;
    std::optional<SimplicialFactor<Real>> simplicial;
    std::optional<SupernodalFactor<Real>> supernodal;
};

template <typename Real>
SparseFactor<Real>::SparseFactor(const SparseMatrix& triangle, Kind kind, Indices given_order)
    : state_(std::make_unique<State>(State{Elimination(triangle, std::move(given_order)),
                                           Vector(kind == Kind::definite ? 0 : triangle.columns, 1.0),
                                           std::vector<Real>(triangle.columns)})) {}

template <typename Real>
SparseFactor<Real>::SparseFactor(SparseFactor&&) noexcept = default;
template <typename Real>
SparseFactor<Real>& SparseFactor<Real>::operator=(SparseFactor&&) noexcept = default;
template <typename Real>
SparseFactor<Real>::~SparseFactor() = default;

template <typename Real>
double SparseFactor<Real>::factor_nonzeros() const {
    return state_->elimination.nonzeros;
}

template <typename Real>
double SparseFactor<Real>::factor_flops() const {
    return state_->elimination.flops;
}

template <typename Real>
bool SparseFactor<Real>::is_supernodal() const {
    return state_->elimination.is_supernodal();
}

template <typename Real>
double SparseFactor<Real>::factor_seconds() const {
    const double per_flop = is_supernodal() ? cost_model.kkt_supernodal_flop : cost_model.kkt_simplicial_flop;
    return per_flop * factor_flops() + cost_model.kkt_entry * factor_nonzeros();
}

template <typename Real>
bool SparseFactor<Real>::factor(const SparseMatrix& pattern, std::span<const Real> values, double shift,
                                Pivoting pivoting) {
    auto& [elimination, signs, work, simplicial, supernodal] = *state_;
    if (!simplicial && !supernodal) {
        require_memory(2 * sizeof(Real) * elimination.nonzeros, "the sparse Cholesky factor");
        is_supernodal() ? void(supernodal.emplace(elimination, pattern))
                        : void(simplicial.emplace(elimination, pattern));
    }
    for (Index j = 0; j < length(signs); ++j) {
        if (pattern.count_in(j) == 0) continue;
        const Index k = pattern.row[pattern.start[j]] == j ? pattern.start[j] : pattern.start[j + 1] - 1;
        signs[elimination.place[j]] = pattern.row[k] == j && values[k] + shift < 0 ? -1 : 1;
    }
    pivoting.signs = signs.empty() ? nullptr : signs.data();
    return supernodal ? supernodal->factor(values, shift, pivoting) : simplicial->factor(values, shift, pivoting);
}

template <typename Real>
void SparseFactor<Real>::solve(std::span<Real> rhs) {
    std::vector<Real>& work = state_->work;
    const auto gather = [](std::span<Real> target, std::span<const Real> source, const Indices& from) {
        stream(length(target), [&](Index begin, Index end) {
            for (Index i = begin; i < end; ++i) target[i] = source[from[i]];
        });
    };
    gather(work, rhs, state_->elimination.order);
    state_->supernodal ? state_->supernodal->solve(work) : state_->simplicial->solve(work);
    gather(rhs, work, state_->elimination.place);
}

template <typename Real>
void SparseFactor<Real>::copy_lower(SparseColumns<Real>& lower) {
    auto& [elimination, signs, work, simplicial, supernodal] = *state_;
    lower.start.assign(1, 0);
    lower.row.clear();
    lower.value.clear();
    if (supernodal) {
        supernodal->for_each_column([&](Index, std::span<const Index> rows, const Real* values) {
            lower.row.insert(lower.row.end(), rows.begin(), rows.end());
            lower.value.insert(lower.value.end(), values, values + rows.size());
            lower.end_column();
        });
    }
    for (Index j = 0; simplicial && j < length(work); ++j) {
        const auto& [start, row, value] = simplicial->negated_lower();
        const Real root = 1 / sqrt(simplicial->inverse_pivots()[j]);
        lower.row.push_back(static_cast<std::int32_t>(j));
        lower.value.push_back(root);
        lower.row.insert(lower.row.end(), row.begin() + start[j], row.begin() + start[j + 1]);
        for (Index k = start[j]; k < start[j + 1]; ++k) lower.value.push_back(-root * value[k]);
        lower.start.push_back(length(lower.row));
    }
}

template <typename Real>
void SparseFactor<Real>::for_each_in_rows(const std::vector<char>& is_marked,
                                          const std::function<void(Index, Index, Real)>& visit) {
    auto& [elimination, signs, work, simplicial, supernodal] = *state_;
    if (supernodal) {
        return supernodal->for_each_column([&](Index j, std::span<const Index> rows, const Real* values) {
            for (Index k = 1; k < length(rows); ++k) {
                if (is_marked[rows[k]] != 0) visit(j, rows[k], values[k]);
            }
        });
    }
    const auto& [start, row, value] = simplicial->negated_lower();
    for (Index j = 0; j < length(work); ++j) {
        const Real root = 1 / sqrt(simplicial->inverse_pivots()[j]);
        for (Index k = start[j]; k < start[j + 1]; ++k) {
            if (is_marked[row[k]] != 0) visit(j, row[k], -root * value[k]);
        }
    }
}

template <typename Real>
const Indices& SparseFactor<Real>::places() const {
    return state_->elimination.place;
}

template class SparseFactor<double>;
template class SparseFactor<DoubleDouble>;

}  // namespace chorda
