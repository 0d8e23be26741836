#include "linalg/sparse/echelon.hpp"

#include <cmath>
#include <queue>
#include <utility>

#include "base/watch.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr double cancelled_share = 1e-12;  // of its terms: a sum that small is taken for zero
constexpr double least_pivot_share = 0.1;  // of a column's largest entry, which bounds the growth

}  // namespace

Echelon::Echelon(const SparseMatrix& matrix, double most_work) : matrix_(matrix) {
    Indices uses(matrix.rows, 0);
    Indices core = peel(uses);
    std::ranges::stable_sort(core, {}, [&](Index j) { return matrix.count_in(j); });
    if (!core.empty()) eliminate(core, uses, most_work);
}

// Returns the columns that are left. The sum of a row's columns names the last one.
Indices Echelon::peel(Indices& uses) {
    Indices sums(matrix_.rows, 0);
    matrix_.for_each([&](Index i, Index j, double value) {
        if (value == 0) return;
        ++uses[i];
        sums[i] += j;
    });
    std::vector<bool> is_peeled(matrix_.columns, false);
    Indices waiting;
    for (Index first = 0; first < matrix_.rows && length(peeled_) < matrix_.columns; ++first) {
        for (waiting.assign(1, first); !waiting.empty();) {
            const Index row = waiting.back();
            waiting.pop_back();
            if (uses[row] != 1) continue;
            const Index j = sums[row];
            is_peeled[j] = true;
            peeled_.emplace_back(j, row);
            for (Index k = matrix_.start[j]; k < matrix_.start[j + 1]; ++k) {
                if (matrix_.value[k] == 0) continue;
                sums[matrix_.row[k]] -= j;
                if (--uses[matrix_.row[k]] == 1) waiting.push_back(matrix_.row[k]);
            }
        }
    }
    Indices core;
    for (Index j = 0; j < matrix_.columns; ++j) {
        if (!is_peeled[j]) core.push_back(j);
    }
    return core;
}

void Echelon::eliminate(const Indices& core, const Indices& uses, double most_work) {
    Indices turn_of_row(matrix_.rows, -1);
    Vector sums(matrix_.rows, 0.0);
    Vector sizes(matrix_.rows, 0.0);
    Vector pivot_values;
    Indices rows;
    std::priority_queue<Index, Indices, std::greater<>> turns;
    const auto add_column = [&](const SparseMatrix& source, Index j, double factor) {
        most_work -= static_cast<double>(source.count_in(j));
        for (Index k = source.start[j]; k < source.start[j + 1]; ++k) {
            const Index i = source.row[k];
            if (sizes[i] == 0) rows.push_back(i);
            if (sizes[i] == 0 && turn_of_row[i] >= 0) turns.push(turn_of_row[i]);
            sums[i] += factor * source.value[k];
            sizes[i] += std::abs(factor * source.value[k]) + tiny;
        }
    };
    const auto is_left = [&](Index i) { return std::abs(sums[i]) > cancelled_share * sizes[i]; };
    for (const Index j : core) {
        if (most_work <= 0) return;
        if (columns_.size() % 256 == 0) Watch::poll();
        for (add_column(matrix_, j, 1); !turns.empty();) {
            const Index turn = turns.top();
            turns.pop();
            if (!is_left(pivots_[turn])) continue;
            multipliers_.row.push_back(turn);
            multipliers_.value.push_back(sums[pivots_[turn]] / pivot_values[turn]);
            add_column(reduced_, turn, -multipliers_.value.back());
        }
        for (const Index i : rows) {
            if (turn_of_row[i] < 0 && is_left(i)) {
                reduced_.row.push_back(i);
                reduced_.value.push_back(sums[i]);
            }
            sums[i] = sizes[i] = 0;
        }
        rows.clear();
        for (SparseMatrix* part : {&reduced_, &multipliers_}) part->start.push_back(length(part->row));
        const Index turn = length(columns_);
        const double least = least_pivot_share * max_abs(reduced_.values_in(turn));
        Index best = -1;
        for (Index k = reduced_.start[turn]; k < reduced_.start[turn + 1]; ++k) {
            if (std::abs(reduced_.value[k]) >= least && (best < 0 || uses[reduced_.row[k]] < uses[reduced_.row[best]]))
                best = k;
        }
        columns_.push_back(j);
        pivots_.push_back(best < 0 ? -1 : reduced_.row[best]);
        pivot_values.push_back(best < 0 ? 0 : reduced_.value[best]);
        best < 0 ? dependent_.push_back(j) : void(turn_of_row[pivots_.back()] = turn);
    }
}

void Echelon::fold(Span weights) const {
    Vector moved(columns_.size(), 0.0);  // the weight that each reduced column has got
    for (Index turn = length(columns_) - 1; turn >= 0; --turn) {
        double& weight = weights[columns_[turn]];
        weight += moved[turn];
        const double passed = pivots_[turn] < 0 ? std::exchange(weight, 0) : -moved[turn];
        for (Index k = multipliers_.start[turn]; k < multipliers_.start[turn + 1]; ++k)
            moved[multipliers_.row[k]] += passed * multipliers_.value[k];
    }
}

Vector Echelon::mismatches(Vector values, Vector sizes, double share) const {
    Vector found;
    for (Index turn = 0; turn < length(columns_); ++turn) {
        const Index j = columns_[turn];
        for (Index k = multipliers_.start[turn]; k < multipliers_.start[turn + 1]; ++k) {
            values[j] -= multipliers_.value[k] * values[columns_[multipliers_.row[k]]];
            sizes[j] = std::max(sizes[j], std::abs(multipliers_.value[k]) * sizes[columns_[multipliers_.row[k]]]);
        }
        if (pivots_[turn] < 0) found.push_back(std::abs(values[j]) > share * sizes[j] ? values[j] : 0);
    }
    return found;
}

void Echelon::solve_pivots(Span z) const {
    const auto solve = [&](const SparseMatrix& source, Index j, Index pivot) {
        double sum = 0;
        double own = 0;
        for (Index k = source.start[j]; k < source.start[j + 1]; ++k)
            source.row[k] == pivot ? own = source.value[k] : sum += source.value[k] * z[source.row[k]];
        z[pivot] = -sum / own;
    };
    for (Index turn = length(columns_) - 1; turn >= 0; --turn) {
        if (pivots_[turn] >= 0) solve(reduced_, turn, pivots_[turn]);
    }
    for (Index k = length(peeled_) - 1; k >= 0; --k) solve(matrix_, peeled_[k].first, peeled_[k].second);
}

}  // namespace chorda
