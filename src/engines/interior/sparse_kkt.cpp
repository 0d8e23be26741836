#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "base/cost_model.hpp"
#include "base/disjoint_sets.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "cones/rules.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "engines/interior/parameters.hpp"
#include "engines/interior/short_cones.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// A larger element has long runs of rows, so it need not list where its entries go.
constexpr Index largest_listed_element = 1000;

/// The unknowns are x, then the kept rows, then those of the large cones. The matrix is held as its lower triangle.
template <typename Real>
class SparseKkt : public KktSolver<Real> {
public:
    explicit SparseKkt(const KktSystem<Real>& system)
        : system_(system), short_cones_(system), positive_(system.variables(), true) {
        // Beside PSD blocks, eliminating the inequalities may leave a definite matrix, which needs no floor.
        const Index longest_eliminated = system.elements.empty() ? 1 : 40;
        Index extras = 0;
        for (const Cone& cone : system.cones) {
            const Index first = length(unknown_);
            const bool is_short = system.names_variables && !cone.is_separable() && !is_expanded(cone) &&
                                  system.rows.start[first + cone.size] - system.rows.start[first] <= longest_eliminated;
            if (is_short) short_cones_.add(cone, first);
            for (Index i = 0; i < cone.size; ++i) {
                const bool kept =
                    cone.is_nonnegative() ? system.rows.count_in(length(unknown_)) > longest_eliminated : !is_short;
                if (kept) kept_.push_back(length(unknown_));
                unknown_.push_back(kept ? length(positive_) : -1);
                if (kept) positive_.push_back(false);
            }
            extras += is_expanded(cone) ? 1 : 0;
        }
        first_extra_ = length(positive_);
        for (Index k = 0; k < extras; ++k) positive_.insert(positive_.end(), {true, false});
        Indices own_row(unknown_.size());
        for (Index i = 0; i < length(unknown_); ++i) own_row[i] = unknown_[i] < 0 ? i : -1;
        eliminated_ = move_rows(transpose(system.rows), own_row, length(own_row));
        find_pattern();
        factor_.emplace(matrix_, is_definite() ? Definiteness::definite : Definiteness::quasi_definite,
                        delays_rows() ? rows_after_their_variables() : Indices());
        for_each_entry(
            [&](Index i, Index j, Real) { slots_.push_back(find(i, matrix_.start[j], matrix_.start[j + 1])); });
        list_places();
        stacked_.resize(positive_.size());
        weighted_.resize(unknown_.size());
    }

    void clear(Index regularization) override {
        regularization_ = regularization;
        values_.resize(matrix_.nonzeros());
        fill(values_, 0);
    }

    void add_element(Index element, Strided<const Real> values) override { add_share(element, values, 0, 1); }

    // Each thread has its own columns of the matrix, and takes the elements in their order.
    void add_elements(Index first, std::span<const Strided<Real>> elements) override {
        Index entries = 0;
        for (const Strided<Real>& one : elements) entries += triangle_size(one.rows);
        const Index shares = std::min(thread_count(), Chunks(entries).count());
        parallel_for(shares, [&](Index share) {
            for (Index k = 0; k < length(elements); ++k) add_share(first + k, elements[k], share, shares);
        });
    }

    bool factor() override {
        short_cones_.form_entries();
        const Index* slot = slots_.data();
        for_each_entry([&](Index, Index, Real value) { values_[*slot++] += value; });
        const double level = std::pow(10, regularization_) * rounding_of<Real>;
        // Without pivoting, an unknown whose own pivot is zero may come first, so a quasi-definite matrix needs a
        // floor.
        const double floor = is_definite() ? 0
                                           : interior.quasi_definite_floor * std::pow(10, regularization_) *
                                                 std::sqrt(rounding_of<Real>);
        const double added = delays_rows() && regularization_ == 0 ? interior.delayed_floor * floor : floor;
        for (Index j = 0; j < matrix_.columns; ++j) {
            Real& pivot = values_[matrix_.start[j]];
            pivot += pivot * (interior.pivot_growth * level) + (positive_[j] ? added * system_.balance
                                                                : pivot == 0 ? -added / system_.balance
                                                                             : 0);
            if (pivot == 0) pivot = interior.pivot_floor;
        }
        return factor_->factor(matrix_, values_, 0, {.replacement = floor});
    }

    void solve(std::span<Real> x, std::span<Real> rows) override {
        const std::span<Real> own = std::span(stacked_).first(x.size());
        copy(x, own);
        fill(std::span(stacked_).subspan(x.size()), 0);
        for (Index k = 0; k < length(kept_); ++k) stacked_[length(x) + k] = rows[kept_[k]];
        if (eliminated_.nonzeros() > 0) {
            short_cones_.multiply_by_hessian(1, rows, weighted_);
            add_transposed_product(own, 1, eliminated_, weighted_);
        }
        factor_->solve(stacked_);
        copy(own, x);
        if (length(kept_) < length(rows)) {
            copy(rows, weighted_);
            add_transposed_product(weighted_, -1, system_.rows, x);
            short_cones_.multiply_by_hessian(-1, weighted_, rows);
        }
        for (Index k = 0; k < length(kept_); ++k) rows[kept_[k]] = stacked_[length(x) + k];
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
    /// Calls visit(i, its place in the matrix's column) down column j of an element.
    template <typename Visit>
    void for_each_place(const Indices& variables, Index j, const Visit& visit) const {
        const Index first = matrix_.start[variables[j]];
        for (Index i = j, slot = first; i < length(variables); ++i, ++slot) {
            if (matrix_.row[slot] != variables[i]) slot = find(variables[i], slot, matrix_.start[variables[j] + 1]);
            visit(i, slot - first);
        }
    }

    void list_places() {
        places_.resize(system_.elements.size());
        parallel_for(length(places_), [&](Index k) {
            const Indices& variables = *system_.elements[k];
            if (length(variables) > largest_listed_element) return;
            places_[k].reserve(triangle_size(length(variables)));
            for (Index j = 0; j < length(variables); ++j)
                for_each_place(variables, j,
                               [&](Index, Index place) { places_[k].push_back(static_cast<std::int32_t>(place)); });
        });
    }

    void add_share(Index element, Strided<const Real> values, Index share, Index shares) {
        constexpr Index columns_together = 8;  // so that the threads seldom write to one cache line
        const Indices& variables = *system_.elements[element];
        const Index order = length(variables);
        for (Index j = 0; j < order; ++j) {
            if (shares > 1 && variables[j] / columns_together % shares != share) continue;
            Real* column = &values_[matrix_.start[variables[j]]];
            const Real* source = values.at(0, j);
            if (places_[element].empty()) {
                for_each_place(variables, j, [&](Index i, Index place) { column[place] += source[i]; });
                continue;
            }
            const std::int32_t* place = &places_[element][packed_index(order, 0, j)];
            for (Index i = j; i < order; ++i) column[place[i]] += source[i];
        }
    }

    bool delays_rows() const { return system_.names_variables && !is_definite(); }

    // Then every pivot is that of a definite matrix or of its Schur complement, and none needs a floor. The variables
    // of cliques follow their tree, and a row goes with the last clique that it touches (Zhang and Lavaei, "Sparse
    // semidefinite programs with guaranteed near-linear time complexity via dualized clique tree conversion").
    Indices rows_after_their_variables() const {
        const Index variables = system_.variables();
        Indices new_row(matrix_.rows, -1);
        std::iota(new_row.begin(), new_row.begin() + variables, 0);
        const SparseMatrix leading = move_rows(matrix_, new_row, matrix_.rows);
        Indices place = SparseFactor<Real>(leading).places();
        // A variable that only equations tie to the blocks goes first, or it would hold those back to the root.
        DisjointSets joined(matrix_.columns);
        for (Index j = 0; j < variables; ++j) {
            for (Index k = leading.start[j] + 1; k < leading.start[j + 1]; ++k) joined.join(leading.row[k], j);
        }
        std::vector<bool> has_block(matrix_.columns, false);
        for (const Indices* element : system_.elements) {
            if (!element->empty()) has_block[joined.find(element->front())] = true;
        }
        for (Index j = 0; j < matrix_.columns; ++j) place[j] -= has_block[joined.find(j)] ? 0 : matrix_.columns;
        std::fill(place.begin() + variables, place.end(), -matrix_.columns);
        matrix_.for_each([&](Index i, Index j, double) {
            if (i >= variables) place[i] = std::max(place[i], place[j]);
        });
        Indices order(place.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](Index j) { return place[j]; });
        return order;
    }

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
        short_cones_.for_each_entry(add);
        Index end = 0;
        for (const Cone& cone : system_.cones) {
            end += cone.size;
            for (Index i = end - cone.size; i < end; ++i) {
                if (unknown_[i] >= 0) add(unknown_[i], unknown_[i], -inverse.diagonal[i]);
                for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
                    if (unknown_[i] >= 0) add(unknown_[i], a.row[k], a.value[k]);
                    for (Index l = k; unknown_[i] < 0 && cone.is_separable() && l < a.start[i + 1]; ++l)
                        add(a.row[l], a.row[k], system_.hessian.diagonal[i] * a.value[k] * a.value[l]);
                }
            }
        }
        end = 0;
        Index extra = first_extra_;
        for (const Cone& cone : system_.cones) {
            end += cone.size;
            for (Index j = end - cone.size; !cone.is_separable() && j < end && unknown_[j] >= 0; ++j) {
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
    ShortCones<Real> short_cones_;
    std::vector<bool> positive_;  // per unknown: the sign of its pivot
    Indices unknown_;             // per row; -1 when it is eliminated
    Indices kept_;                // the other rows
    SparseMatrix eliminated_;     // A, with those alone
    Index first_extra_ = 0;
    Index regularization_ = 0;
    SparseMatrix matrix_;  // the pattern
    std::vector<Real> values_;
    Indices slots_;                                  // of for_each_entry's calls
    std::vector<std::vector<std::int32_t>> places_;  // of each small element's entries, within their columns
    std::optional<SparseFactor<Real>> factor_;
    std::vector<Real> stacked_;
    std::vector<Real> weighted_;
};

}  // namespace

template <typename Real>
std::unique_ptr<KktSolver<Real>> make_sparse_kkt(const KktSystem<Real>& system) {
    return std::make_unique<SparseKkt<Real>>(system);
}

template std::unique_ptr<KktSolver<double>> make_sparse_kkt(const KktSystem<double>&);
template std::unique_ptr<KktSolver<DoubleDouble>> make_sparse_kkt(const KktSystem<DoubleDouble>&);

}  // namespace chorda
