#include "engines/low_rank/shifted_slack.hpp"

#include <algorithm>
#include <utility>

#include "base/cost_model.hpp"
#include "engines/low_rank/factor_kernels.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

ShiftedSlack::ShiftedSlack(const StackedProblem& problem)
    : upper_(upper_triangle(problem.cost)), cost_(upper_.value), cholesky_(upper_), c_(problem.c) {
    const auto add_position = [&](Index i, Index j) {
        positions_.push_back(Position::of(places()[i], places()[j]));
        const auto rows = upper_.row.begin();
        slots_.push_back(std::lower_bound(rows + upper_.start[i], rows + upper_.start[i + 1], j) - rows);
    };
    for (const Position at : problem.positions) add_position(at.row, at.column);
    std::vector<Triplet> entries;
    problem.a.for_each([&](Index k, Index j, double value) { entries.push_back({k, j, value}); });
    for (Index i = 0; i < problem.order(); ++i) {
        if (problem.sphere_of[i] < 0) continue;
        entries.push_back({length(positions_), problem.constraints() + problem.sphere_of[i], -1});
        add_position(i, i);
    }
    for (const StackedProblem::Sphere& sphere : problem.spheres) c_.push_back(sphere.size);
    a_ = SparseMatrix::from_triplets(length(positions_), length(c_), entries);
    entries_.resize(positions_.size());
}

double ShiftedSlack::product_cost(Index width) const {
    return product_cost(cholesky_.factor_nonzeros(), upper_.rows + length(positions_), a_.nonzeros(), width);
}

double ShiftedSlack::product_cost(double factor_entries, Index places, Index entries, Index width) {
    const double passes = factor_entries + 6 * static_cast<double>(places);
    return cost_model.low_rank_evaluation(entries) + cost_model.low_rank_lane * static_cast<double>(width) * passes;
}

bool ShiftedSlack::factor(ConstSpan multipliers, double shift) {
    fill(entries_, 0);
    add_product(entries_, 1, a_, multipliers);
    upper_.value = cost_;
    for (Index k = 0; k < length(slots_); ++k)
        upper_.value[slots_[k]] += entries_[k] / (positions_[k].row == positions_[k].column ? 1 : 2);
    work_ += factor_cost();
    has_lower_ = false;
    return cholesky_.factor(upper_, shift_ = shift);
}

void ShiftedSlack::solve(Panel& rows) {
    if (!std::exchange(has_lower_, true)) cholesky_.copy_lower(lower_);
    solve_rows(lower_, rows);
    work_ += product_cost(rows.width);
}

void ShiftedSlack::spread(ConstSpan multipliers, const Panel& factor, Panel& out) {
    fill(entries_, 0);
    add_product(entries_, 1, a_, multipliers);
    out.reshape(factor.rows, factor.width);
    fill(entries_of(out), 0);
    add_product_by_entries(positions_, entries_, factor, out);
}

void ShiftedSlack::collect(const Panel& factor, const Panel& other, Span out) {
    entries_of_product(positions_, other, factor, entries_);
    fill(out, 0);
    add_transposed_product(out, 1, a_, entries_);
}

Vector ShiftedSlack::squared_sizes(const Panel& factor) const {
    Vector sizes(a_.columns, 0.0);
    Panel image;
    image.reshape(factor.rows, factor.width);
    fill(entries_of(image), 0);
    Vector diagonal(factor.rows);
    for_each([&](Index i, Index j, double value) { diagonal[i] = i == j ? value : diagonal[i]; });
    std::vector<Position> own;
    for (Index j = 0; j < a_.columns; ++j) {
        own.clear();
        for (Index k = a_.start[j]; k < a_.start[j + 1]; ++k) own.push_back(positions_[a_.row[k]]);
        add_product_by_entries(own, a_.values_in(j), factor, image);
        for (const Position at : own) {
            for (const Index i : {at.row, at.column}) {
                const Span row(image.row(i), image.row(i + 1));
                sizes[j] += dot(row, row) / diagonal[i];
                fill(row, 0);
            }
        }
    }
    return sizes;
}

}  // namespace chorda
