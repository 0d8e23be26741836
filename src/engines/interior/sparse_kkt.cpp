#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "cones/rules.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// A larger second-order cone gets two more unknowns in place of its dense block.
constexpr Index largest_dense_cone = 5;

/// The unknowns are x, then the kept rows, then those of the large cones. The matrix is held as its lower triangle.
template <typename Real>
class SparseKkt : public KktSolver<Real> {
public:
    explicit SparseKkt(const KktSystem<Real>& system) : system_(system), positive_(system.variables(), true) {
        // Beside PSD blocks, eliminating the inequalities may leave a definite matrix, which needs no floor.
        const Index longest_eliminated = system.elements.empty() ? 1 : 40;
        Index extras = 0;
        for (const Cone& cone : system.cones) {
            for (Index i = 0; i < cone.size; ++i) {
                const bool kept = !cone.is_nonnegative() || system.rows.count_in(length(unknown_)) > longest_eliminated;
                unknown_.push_back(kept ? length(positive_) : -1);
                if (kept) positive_.push_back(false);
            }
            extras += is_expanded(cone) ? 1 : 0;
        }
        first_extra_ = length(positive_);
        for (Index k = 0; k < extras; ++k) positive_.insert(positive_.end(), {true, false});
        find_pattern();
        factor_.emplace(matrix_, is_definite() ? Definiteness::definite : Definiteness::quasi_definite);
        for_each_entry(
            [&](Index i, Index j, Real) { slots_.push_back(find(i, matrix_.start[j], matrix_.start[j + 1])); });
        stacked_.resize(positive_.size());
    }

    void clear(Index regularization) override {
        regularization_ = regularization;
        values_.assign(matrix_.nonzeros(), 0);
    }

    void add_element(Index element, Strided<const Real> values) override {
        const Indices& variables = *system_.elements[element];
        for (Index j = 0; j < length(variables); ++j) {
            Index slot = matrix_.start[variables[j]];
            for (Index i = j; i < length(variables); ++i, ++slot) {
                if (matrix_.row[slot] != variables[i]) slot = find(variables[i], slot, matrix_.start[variables[j] + 1]);
                values_[slot] += values(i, j);
            }
        }
    }

    bool factor() override {
        const Index* slot = slots_.data();
        for_each_entry([&](Index, Index, Real value) { values_[*slot++] += value; });
        const double level = std::pow(10, regularization_) * rounding_of<Real>;
        // Without pivoting, an unknown whose own pivot is zero may come first, so a quasi-definite matrix needs a
        // floor.
        const double floor = is_definite() ? 0
                                           : interior.quasi_definite_floor * std::pow(10, regularization_) *
                                                 std::sqrt(rounding_of<Real>);
        for (Index j = 0; j < matrix_.columns; ++j) {
            Real& pivot = values_[matrix_.start[j]];
            pivot += pivot * (interior.pivot_growth * level) + (positive_[j] ? floor * system_.balance
                                                                : pivot == 0 ? -floor / system_.balance
                                                                             : 0);
            if (pivot == 0) pivot = interior.pivot_floor;
        }
        return factor_->factor(matrix_, values_, 0, {.replacement = floor});
    }

    void solve(std::span<Real> x, std::span<Real> rows) override {
        const SparseMatrix& a = system_.rows;
        const std::vector<Real>& weight = system_.hessian.diagonal;
        fill(stacked_, 0);
        copy(x, stacked_);
        for (Index i = 0; i < length(rows); ++i) {
            if (unknown_[i] >= 0) stacked_[unknown_[i]] = rows[i];
            for (Index k = a.start[i]; unknown_[i] < 0 && k < a.start[i + 1]; ++k)
                stacked_[a.row[k]] += weight[i] * a.value[k] * rows[i];
        }
        factor_->solve(stacked_);
        copy(std::span(stacked_).first(x.size()), x);
        for (Index i = 0; i < length(rows); ++i) {
            for (Index k = a.start[i]; unknown_[i] < 0 && k < a.start[i + 1]; ++k) rows[i] -= a.value[k] * x[a.row[k]];
            rows[i] = unknown_[i] >= 0 ? stacked_[unknown_[i]] : -weight[i] * rows[i];
        }
    }

    std::string describe() const override {
        return fmt::format("a sparse {} factor of order {} with {:.0f} entries",
                           is_definite() ? "Cholesky" : "quasi-definite", matrix_.columns, factor_->factor_nonzeros());
    }

    double factor_cost() const override {
        return factor_->factor_seconds() + cost_model.kkt_entry * static_cast<double>(matrix_.nonzeros());
    }

    double solve_cost() const override {
        return cost_model.kkt_solve_entry * factor_->factor_nonzeros() +
               cost_model.kkt_entry * static_cast<double>(matrix_.columns);
    }

private:
    static bool is_expanded(const Cone& cone) { return !cone.is_separable() && cone.size > largest_dense_cone; }
    bool is_definite() const { return length(positive_) == system_.variables(); }

    Index find(Index row, Index begin, Index end) const {
        return std::lower_bound(matrix_.row.begin() + begin, matrix_.row.begin() + end, row) - matrix_.row.begin();
    }

    /// Calls add(row, column, value) for everything but the elements, always in the same order.
    template <typename Add>
    void for_each_entry(const Add& add) const {
        const SparseMatrix& a = system_.rows;
        const RowWeights<Real>& inverse = system_.inverse;
        system_.p.for_each([&](Index i, Index j, double value) { add(j, i, value); });
        for (Index i = 0; i < a.columns; ++i) {
            if (unknown_[i] >= 0) add(unknown_[i], unknown_[i], -inverse.diagonal[i]);
            for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
                if (unknown_[i] >= 0) add(unknown_[i], a.row[k], a.value[k]);
                for (Index l = k; unknown_[i] < 0 && l < a.start[i + 1]; ++l)
                    add(a.row[l], a.row[k], system_.hessian.diagonal[i] * a.value[k] * a.value[l]);
            }
        }
        Index end = 0;
        Index extra = first_extra_;
        for (const Cone& cone : system_.cones) {
            end += cone.size;
            for (Index j = end - cone.size; !cone.is_separable() && j < end; ++j) {
                if (is_expanded(cone)) {
                    add(extra, unknown_[j], inverse.terms[0][j]);
                    add(extra + 1, unknown_[j], inverse.terms[1][j]);
                    continue;
                }
                const ConstSpan signs = rules_of(cone).term_signs;
                for (Index i = j; i < end; ++i) {
                    Real sum = 0;
                    for (Index k = 0; k < length(signs); ++k)
                        sum -= signs[k] * inverse.terms[k][i] * inverse.terms[k][j];
                    add(unknown_[i], unknown_[j], sum);
                }
            }
            if (!is_expanded(cone)) continue;
            add(extra, extra, 1);
            add(extra + 1, extra + 1, -1);
            extra += 2;
        }
    }

    void find_pattern() {
        const Index order = length(positive_);
        std::vector<Triplet> entries;
        for_each_entry([&](Index i, Index j, Real) { entries.push_back({i, j, 0}); });
        const SparseMatrix rest = SparseMatrix::from_triplets(order, order, entries);
        entries.clear();
        for (Index k = 0; k < length(system_.elements); ++k) {
            for (const Index j : *system_.elements[k]) entries.push_back({k, j, 0});
        }
        const SparseMatrix elements_of = SparseMatrix::from_triplets(length(system_.elements), order, entries);

        matrix_ = SparseMatrix(order, order);
        Indices last_column(order, -1);
        for (Index j = 0; j < order; ++j) {
            const auto insert = [&](Index i) {
                if (std::exchange(last_column[i], j) != j) matrix_.row.push_back(i);
            };
            insert(j);
            for (Index k = elements_of.start[j]; k < elements_of.start[j + 1]; ++k) {
                const Indices& variables = *system_.elements[elements_of.row[k]];
                std::for_each(std::ranges::upper_bound(variables, j), variables.end(), insert);
            }
            for (Index k = rest.start[j]; k < rest.start[j + 1]; ++k) insert(rest.row[k]);
            const auto column = std::span(matrix_.row).subspan(matrix_.start[j]);
            if (!std::ranges::is_sorted(column)) std::ranges::sort(column);
            matrix_.start[j + 1] = length(matrix_.row);
            if (j % 256 == 0)
                require_memory(80 * static_cast<double>(matrix_.row.size()), "the sparse Schur complement");
        }
        matrix_.value.resize(matrix_.row.size());
    }

    const KktSystem<Real>& system_;
    std::vector<bool> positive_;  // per unknown: the sign of its pivot
    Indices unknown_;             // per row; -1 when it is eliminated
    Index first_extra_ = 0;
    Index regularization_ = 0;
    SparseMatrix matrix_;  // the pattern
    std::vector<Real> values_;
    Indices slots_;  // of for_each_entry's calls
    std::optional<SparseFactor<Real>> factor_;
    std::vector<Real> stacked_;
};

}  // namespace

template <typename Real>
std::unique_ptr<KktSolver<Real>> make_sparse_kkt(const KktSystem<Real>& system) {
    return std::make_unique<SparseKkt<Real>>(system);
}

template std::unique_ptr<KktSolver<double>> make_sparse_kkt(const KktSystem<double>&);
template std::unique_ptr<KktSolver<DoubleDouble>> make_sparse_kkt(const KktSystem<DoubleDouble>&);

}  // namespace chorda
