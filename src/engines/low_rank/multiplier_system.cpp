#include "engines/low_rank/multiplier_system.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "engines/low_rank/parameters.hpp"

namespace chorda {

// The multipliers come first, and then each vertex's entries.
SparseMatrix MultiplierSystem::assemble(const Panel& factor, Index columns, ConstSpan diagonal) {
    const Index first = length(diagonal);
    std::vector<Triplet> entries;
    for (Index j = 0; j < first; ++j) entries.push_back({j, j, -diagonal[j]});
    slack_.a().for_each([&](Index k, Index j, double value) {
        const Position at = slack_.positions()[k];
        for (Index q = 0; q < columns; ++q) {
            entries.push_back({j, first + at.row * columns + q, value / 2 * factor(at.column, q)});
            entries.push_back({j, first + at.column * columns + q, value / 2 * factor(at.row, q)});
        }
    });
    slack_.for_each([&](Index i, Index j, double value) {
        for (Index q = 0; q < columns; ++q)
            entries.push_back({first + std::min(i, j) * columns + q, first + std::max(i, j) * columns + q, value});
    });
    stacked_.resize(first + columns * factor.rows);
    work_ += assembly_cost(factor.rows, columns);
    return SparseMatrix::from_triplets(length(stacked_), length(stacked_), entries);
}

double MultiplierSystem::assembly_cost(Index vertices, Index columns) const {
    return 3 * cost_model.factor_entry * static_cast<double>(columns * (2 * slack_.a().nonzeros() + 4 * vertices));
}

double MultiplierSystem::solve_cost() const { return cost_model.kkt_solve_entry * whole_->factor_nonzeros(); }

// The vertices keep the slack's order. A constraint that joins all its vertices goes before them, and then adds no fill
// between vertices; any other goes after them.
Indices MultiplierSystem::order_unknowns(Index vertices, Index columns) const {
    const SparseMatrix& a = slack_.a();
    Indices turn;
    for (Index j = 0; j < a.columns; ++j) {
        Indices own;
        for (Index k = a.start[j]; k < a.start[j + 1]; ++k)
            own.insert(own.end(), {slack_.positions()[a.row[k]].row, slack_.positions()[a.row[k]].column});
        sort_unique(own);
        const bool joins_all = 2 * a.count_in(j) >= triangle_size(length(own) - 1);
        turn.push_back(own.empty() ? 0 : joins_all ? 2 * own.front() : 2 * own.back() + 2);
    }
    for (Index i = 0; i < vertices; ++i) turn.insert(turn.end(), columns, 2 * i + 1);
    Indices order(turn.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index k) { return turn[k]; });
    return order;
}

void MultiplierSystem::renew_factor(const Panel& factor, Index rank, ConstSpan diagonal) {
    const bool is_analysed = whole_ && rank <= columns_ && columns_ <= std::min(factor.width, rank + rank / 4);
    if (!is_analysed) {
        if (work_since_factor_ < newton_finish.analysis_due * assembly_cost(factor.rows, rank)) return;
        whole_.emplace(assemble(factor, columns_ = rank, diagonal), Definiteness::quasi_definite,
                       order_unknowns(factor.rows, rank));
        work_since_factor_ = 0;
        if (std::exchange(is_factored_, false)) last_solve_work_ = infinity;
    }
    const double cost = assembly_cost(factor.rows, columns_) + whole_->factor_seconds();
    const bool is_due = is_factored_ ? work_since_factor_ >= cost
                                     : last_solve_work_ >= newton_finish.first_factor_due * (cost + 10 * solve_cost());
    if (!is_due || 4 * sizeof(double) * whole_->factor_nonzeros() > memory_limit()) return;
    is_factored_ = whole_->factor(assemble(factor, columns_, diagonal));
    work_ += whole_->factor_seconds();
    work_since_factor_ = 0;
}

void MultiplierSystem::multiply(const Panel& factor, ConstSpan curvature, ConstSpan in, Span out) {
    slack_.spread(in, factor, moved_);
    slack_.solve(moved_);
    slack_.collect(factor, moved_, out);
    for (Index j = 0; j < length(in); ++j) out[j] += curvature[j] * in[j];
}

void MultiplierSystem::renew_explicit(const Panel& factor, ConstSpan curvature) {
    const Index order = length(curvature);
    if (work_since_factor_ < static_cast<double>(order) * slack_.product_cost(factor.width)) return;
    explicit_.reshape(order, order);
    Vector unit(order, 0.0);
    for (Index j = 0; j < order; unit[j++] = 0) {
        Watch::poll();
        unit[j] = 1;
        multiply(factor, curvature, unit, explicit_.column(j));
    }
    is_factored_ = cholesky(explicit_);
    work_ += cost_model.dense_cholesky(order);
    work_since_factor_ = 0;
}

Vector MultiplierSystem::solve(const Panel& factor, Index rank, ConstSpan curvature, ConstSpan rhs) {
    const Vector sizes = slack_.squared_sizes(factor);
    Vector diagonal(curvature.begin(), curvature.end());
    add_scaled(diagonal, newton_finish.regularization, sizes);
    length(rhs) <= newton_finish.most_explicit ? renew_explicit(factor, curvature)
                                               : renew_factor(factor, rank, diagonal);
    add_scaled(diagonal, 1, sizes);

    const auto apply = [&](ConstSpan in, Span out) { multiply(factor, curvature, in, out); };
    const auto precondition = [&](ConstSpan in, Span out) {
        if (!is_factored_) return copy(quotient(in, diagonal), out);
        copy(in, out);
        if (!whole_) return cholesky_solve(explicit_, out);
        fill(stacked_, 0);
        copy(in, stacked_);
        whole_->solve(stacked_);
        for (Index j = 0; j < length(in); ++j) out[j] = -stacked_[j];
        work_ += solve_cost();
    };
    const double before = work_ + slack_.work();
    Vector x(rhs.size(), 0.0);
    iteration_.solve(apply, precondition, rhs, x, newton_finish.linear_accuracy * norm(rhs),
                     is_factored_ ? newton_finish.most_products_with_factor : newton_finish.most_products);
    work_since_factor_ += last_solve_work_ = work_ + slack_.work() - before;
    return x;
}

}  // namespace chorda
