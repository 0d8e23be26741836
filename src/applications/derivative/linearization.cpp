#include "applications/derivative/linearization.hpp"

#include <utility>
#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

Linearization::Linearization(const Problem& problem, Point point, const FactorOf& factor_of)
    : problem_(problem), point_(std::move(point)), first_unknown_(problem.layout->count()) {
    find_matrix_variables();
    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        charts_.push_back(cone.is_block() ? make_block_chart(cone, factor_of(k, holds_variables(k)), other_member(k))
                                          : make_chart(cone, layout.part(point_.y, k), other_member(k)));
    }
    for (const bool is_primal : {true, false}) {
        primal_unknowns_ = unknowns_;
        for (Index k = 0; k < layout.count(); ++k) {
            if (holds_variables(k) == is_primal)
                first_unknown_[k] = std::exchange(unknowns_, unknowns_ + charts_[k]->unknowns());
        }
    }
    polish();
}

void Linearization::find_matrix_variables() {
    const Layout& layout = *problem_.layout;
    const SparseMatrix rows = transpose(problem_.a);
    variable_of_.assign(problem_.rows(), -1);
    coefficient_.assign(problem_.rows(), 0.0);
    unknown_of_.assign(problem_.variables(), 0);
    for (Index k = 0; k < layout.count(); ++k) {
        if (!layout.cone(k).is_block() || layout.cone(k).is_sparse()) continue;
        Index i = layout.first_row(k);
        for (; i < layout.first_row(k + 1); ++i) {
            if (rows.count_in(i) != 1 || rows.values_in(i)[0] == 0 || unknown_of_[rows.row[rows.start[i]]] < 0) break;
            variable_of_[i] = rows.row[rows.start[i]];
            coefficient_[i] = rows.values_in(i)[0];
            unknown_of_[variable_of_[i]] = -1;
        }
        if (i == layout.first_row(k + 1)) continue;
        while (i-- > layout.first_row(k)) unknown_of_[std::exchange(variable_of_[i], -1)] = 0;
    }
    for (Index& unknown : unknown_of_) unknown = unknown < 0 ? -1 : unknowns_++;
}

template <typename Wanted, typename Visit>
void Linearization::for_each_slope(const Wanted& is_wanted, const Visit& visit) const {
    const Layout& layout = *problem_.layout;
    ConeChart::Row entries;
    for (Index k = 0; k < layout.count(); ++k) {
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            if (!is_wanted(i)) continue;
            entries.clear();
            charts_[k]->add_row(i - layout.first_row(k), entries);
            for (const auto& entry : entries) visit(i, first_unknown_[k] + entry.first, entry.second);
        }
    }
}

// sum - Px - A'y
Vector Linearization::dual_residual(const Vector& x, const Vector& y, Vector sum) const {
    add_symmetric_product(sum, -1, problem_.p, x);
    add_transposed_product(sum, -1, problem_.a, y);
    return sum;
}

double Linearization::settle() {
    const Layout& layout = *problem_.layout;
    Vector members(problem_.rows());
    for (Index k = 0; k < layout.count(); ++k) charts_[k]->write_member(layout.part(members, k));
    for (Index i = 0; i < problem_.rows(); ++i) {
        point_.y[i] = variable_of_[i] < 0 ? members[i] : 0;
        if (variable_of_[i] >= 0) point_.x[variable_of_[i]] = (problem_.b[i] - members[i]) / coefficient_[i];
    }
    Vector minus_c = problem_.c;
    scale(minus_c, -1);
    newton_columns_ = dual_residual(point_.x, point_.y, std::move(minus_c));
    newton_rows_ = point_.s = problem_.slack_at(point_.x);
    for (Index i = 0; i < problem_.rows(); ++i) {
        if (variable_of_[i] < 0) continue;
        point_.y[i] = newton_columns_[variable_of_[i]] / coefficient_[i];
        newton_rows_[i] = 0;
    }
    Vector unused;
    return error_ = max_abs(reduce(newton_columns_, newton_rows_, unused));
}

// With x = U u and y = G z, the matrix is [U'PU + D, U'A'G; G'AU, -D].
void Linearization::factor() {
    std::vector<bool> is_used(problem_.rows(), false);
    std::vector<bool> is_coupled(problem_.variables(), false);
    problem_.a.for_each([&](Index i, Index j, double) {
        if (variable_of_[i] < 0) is_used[i] = is_coupled[j] = true;
    });
    problem_.p.for_each([&](Index i, Index j, double) { is_coupled[i] = is_coupled[j] = true; });
    std::vector<Triplet> of_x;
    std::vector<Triplet> of_y;
    for (Index j = 0; j < problem_.variables(); ++j) {
        if (unknown_of_[j] >= 0) of_x.push_back({j, unknown_of_[j], 1});
    }
    for_each_slope([&](Index i) -> bool { return variable_of_[i] < 0 ? is_used[i] : is_coupled[variable_of_[i]]; },
                   [&](Index i, Index unknown, double slope) {
                       variable_of_[i] < 0 ? of_y.push_back({unknown, i, slope})
                                           : of_x.push_back({variable_of_[i], unknown, -slope / coefficient_[i]});
                   });
    const SparseMatrix u = SparseMatrix::from_triplets(problem_.variables(), unknowns_, of_x);
    std::vector<Triplet> entries;
    const auto add_lower = [&](Index i, Index j, double value) {
        if (i >= j) entries.push_back({i, j, value});
    };
    sparse_product(SparseMatrix::from_triplets(unknowns_, problem_.rows(), of_y), sparse_product(problem_.a, u))
        .for_each(add_lower);
    sparse_product(transpose(u), sparse_product(both_triangles(problem_.p), u)).for_each(add_lower);
    for (Index k = 0; k < length(charts_); ++k) {
        const Index before = length(entries);
        charts_[k]->add_curvature(other_member(k), entries);
        for (Triplet& entry : std::span(entries).subspan(before))
            entry = {first_unknown_[k] + entry.row, first_unknown_[k] + entry.column,
                     holds_variables(k) ? entry.value : -entry.value};
    }
    for (Index j = 0; j < unknowns_; ++j) entries.push_back({j, j, 0});
    system_.reset();
    system_.emplace(SparseMatrix::from_triplets(unknowns_, unknowns_, entries), primal_unknowns_, error_);
}

// The system's right side. x gets the part of dx that the rows alone give.
Vector Linearization::reduce(const Vector& columns, const Vector& rows, Vector& x) const {
    x.assign(problem_.variables(), 0.0);
    for (Index i = 0; i < problem_.rows(); ++i) {
        if (variable_of_[i] >= 0) x[variable_of_[i]] = rows[i] / coefficient_[i];
    }
    Vector left = rows;
    add_product(left, -1, problem_.a, x);
    Vector costs = columns;
    add_symmetric_product(costs, -1, problem_.p, x);
    for (Index i = 0; i < problem_.rows(); ++i) {
        if (variable_of_[i] >= 0) left[i] = -costs[variable_of_[i]] / coefficient_[i];
    }
    Vector right(unknowns_, 0.0);
    for (Index j = 0; j < problem_.variables(); ++j) {
        if (unknown_of_[j] >= 0) right[unknown_of_[j]] = costs[j];
    }
    for_each_slope([&](Index i) { return left[i] != 0; },
                   [&](Index i, Index unknown, double slope) { right[unknown] += slope * left[i]; });
    return right;
}

Linearization::Step Linearization::solve(const Vector& columns, const Vector& rows) {
    Step step{.y = Vector(problem_.rows(), 0.0)};
    step.unknowns = reduce(columns, rows, step.x);
    step.residual = system_->solve(step.unknowns);
    for (Index j = 0; j < problem_.variables(); ++j) {
        if (unknown_of_[j] >= 0) step.x[j] = step.unknowns[unknown_of_[j]];
    }
    for_each_slope([](Index) { return true; },
                   [&](Index i, Index unknown, double slope) {
                       const double change = slope * step.unknowns[unknown];
                       variable_of_[i] < 0 ? step.y[i] += change : step.x[variable_of_[i]] -= change / coefficient_[i];
                   });
    const Vector left = dual_residual(step.x, step.y, columns);
    for (Index i = 0; i < problem_.rows(); ++i) {
        if (variable_of_[i] >= 0) step.y[i] = left[variable_of_[i]] / coefficient_[i];
    }
    return step;
}

void Linearization::polish() {
    constexpr int most_steps = 6;
    constexpr double enough = 1e-13;
    constexpr double wild = 100;  // a step that multiplies the error by more has left the solution's neighbourhood
    const Layout& layout = *problem_.layout;
    const auto move = [&](const Step& step, double length) {
        add_scaled(point_.x, length, step.x);
        const Vector slack = problem_.slack_at(point_.x);
        Vector unknowns = step.unknowns;
        scale(unknowns, length);
        for (Index k = 0; k < layout.count(); ++k)
            charts_[k]->move(ConstSpan(unknowns).subspan(first_unknown_[k], charts_[k]->unknowns()),
                             layout.part(slack, k));
        return settle();
    };
    const double first_error = settle();
    factor();
    for (int count = 0; count < most_steps && error_ > enough; ++count) {
        const Step step = solve(newton_columns_, newton_rows_);
        if (!(move(step, 1) < wild * first_error)) return void(move(step, -1));
        factor();
    }
}

Index Linearization::kink() const {
    for (Index k = 0; k < length(charts_); ++k) {
        if (problem_.layout->cone(k).size > 0 && charts_[k]->is_at_kink(other_member(k))) return k;
    }
    return -1;
}

}  // namespace chorda
