#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/clique_copies.hpp"
#include "problem/dual_matrix.hpp"
#include "problem/membership.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

/// Rows that just name a variable. Each has a pivot: a column that is in no other such row, and not in P.
class PivotRows {
public:
    explicit PivotRows(const Problem& problem)
        : by_rows_(transpose(problem.a)),
          entry_(problem.rows(), -1),
          uses_(problem.variables(), 0),
          taken_(problem.variables(), false) {}

    /// Until this call there are none.
    void find(const Problem& problem) {
        problem.p.for_each([&](Index i, Index j, double) { uses_[i] = uses_[j] = 1; });
        const Layout& layout = *problem.layout;
        Indices order(layout.count());
        std::iota(order.begin(), order.end(), 0);
        const auto rank = [&](Index k) { return layout.cone(k).is_separable() ? 0 : layout.cone(k).size; };
        std::ranges::stable_sort(order, [&](Index left, Index right) { return rank(left) > rank(right); });
        for (const Index k : order) {
            const Cone& cone = layout.cone(k);
            if (cone.is_nonnegative()) {
                for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
                    if (by_rows_.count_in(i) == 1) try_rows(i, i + 1);
                }
            } else if (!cone.is_zero() && !cone.is_sparse() && layout.tree(k) == nullptr &&
                       try_rows(layout.first_row(k), layout.first_row(k + 1))) {
                largest_block = std::max(largest_block, cone.order);
            }
        }
    }

    /// After `find`: the entries of decomposed blocks that an equation fixes.
    void find_fixed_entries(const Problem& problem) {
        for (Index j = 0; j < problem.variables(); ++j) {
            if (problem.a.count_in(j) != 1) continue;
            const Index i = problem.a.row[problem.a.start[j]];
            if (by_rows_.count_in(i) == 1 && problem.layout->tree(problem.layout->cone_of(i)) != nullptr)
                try_rows(i, i + 1);
        }
    }

    /// Instead of `find`: a row for each variable that stands alone in some entry of a cone. Returns their number.
    Index find_singletons(const Problem& problem) {
        const Layout& layout = *problem.layout;
        for (Index k = 0; k < layout.count(); ++k) {
            if (layout.cone(k).is_zero()) continue;
            for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
                if (by_rows_.count_in(i) == 1 && try_rows(i, i + 1))
                    largest_block = std::max(largest_block, layout.cone(k).order);
            }
        }
        return std::ranges::count(taken_, true);
    }

    bool has(Index row) const { return entry_[row] >= 0; }
    Index column(Index row) const { return by_rows_.row[entry_[row]]; }
    double value(Index row) const { return by_rows_.value[entry_[row]]; }
    bool is_pivot(Index column) const { return taken_[column]; }

    Index largest_block = 0;

private:
    bool try_rows(Index first, Index end) {
        const auto columns =
            std::span(by_rows_.row).subspan(by_rows_.start[first], by_rows_.start[end] - by_rows_.start[first]);
        if (std::ranges::any_of(columns, [&](Index j) { return taken_[j]; })) return false;
        for (const Index j : columns) ++uses_[j];
        bool found = true;
        for (Index i = first; i < end && found; ++i) {
            const double large = 0.1 * max_abs(by_rows_.values_in(i));
            for (Index k = by_rows_.start[i]; k < by_rows_.start[i + 1] && !has(i); ++k) {
                if (uses_[by_rows_.row[k]] == 1 && std::abs(by_rows_.value[k]) > large) entry_[i] = k;
            }
            found = has(i);
        }
        for (Index i = first; i < end && found; ++i) taken_[column(i)] = true;
        if (found) return true;
        for (const Index j : columns) --uses_[j];
        std::fill(entry_.begin() + first, entry_.begin() + end, -1);
        return false;
    }

    SparseMatrix by_rows_;
    Indices entry_;
    Indices uses_;
    std::vector<bool> taken_;
};

// The dual is  min x'Px/2 + b'y  subject to  Px + A'y + c = 0,  y in K*.  A pivot's equation gives the y of its row in
// terms of the others, so y = h - G v, where the variables v are the other rows' y and the entries of x that P uses.
// The result has the source's cones, dualized, with y as their slack and s as their multiplier. A last zero cone holds
// the other columns' equations, whose multiplier is -x. A decomposed block gives a cone for each clique, and its s is
// the sum of their multipliers.
class Dualize : public Transform {
public:
    Dualize(Problem whole, PivotRows pivots)
        : source_(std::move(whole)), pivots_(std::move(pivots)), copies_(source_.layout) {
        Index variables = 0;
        for (Index i = 0; i < source_.rows(); ++i) variable_of_row_.push_back(pivots_.has(i) ? -1 : variables++);
        variable_of_column_.assign(source_.variables(), -1);
        source_.p.for_each([&](Index i, Index j, double) { variable_of_column_[i] = variable_of_column_[j] = 0; });
        for (Index& variable : variable_of_column_) variable = variable < 0 ? -1 : variables++;
        express_dual(variables);

        result_.c.assign(variables, 0.0);
        add_product(result_.c, -1, g_by_rows_, source_.b);
        result_.constant = dot(source_.b, h_) - source_.constant;
        result_.convention = {!source_.convention.dualized, -source_.convention.objective_sign};
        std::vector<Triplet> entries;
        std::vector<Cone> cones = add_cone_rows(entries);
        add_equations(entries);
        cones.push_back(Cone::zero(length(equations_)));
        result_.layout = whole_layout_ = make_layout(std::move(cones));
        result_.a = SparseMatrix::from_triplets(result_.rows(), variables, entries);
        entries.clear();
        source_.p.for_each([&](Index i, Index j, double value) {
            entries.push_back({variable_of_column_[i], variable_of_column_[j], value});
        });
        result_.p = SparseMatrix::from_triplets(variables, variables, entries);
        if (!source_.layout->is_decomposed()) result_ = compress_blocks(result_);
    }

    Point backward(Point point, PointKind kind) const override {
        if (!source_.layout->is_decomposed()) {
            move_dual_into_cones(point);
            point = complete_blocks(point);
        }
        Point restored{Vector(source_.variables(), 0.0), Vector(source_.rows()), Vector(source_.rows(), 0.0),
                       source_.layout};
        for (Index i = 0; i < source_.rows(); ++i) restored.y[i] = pivots_.has(i) ? 0 : point.x[variable_of_row_[i]];
        for (Index row = 0; row < length(copy_of_row_); ++row) {
            const Index i = copies_.source()[copy_of_row_[row]];
            restored.y[i] = point.s[row];
            restored.s[i] += point.y[row];
        }
        const ConstSpan multipliers = ConstSpan(point.y).last(equations_.size());
        for (Index k = 0; k < length(equations_); ++k) restored.x[equations_[k]] = -multipliers[k];
        const Vector rest = source_.slack_at(restored.x, kind);
        for (Index i = 0; i < source_.rows(); ++i) {
            if (pivots_.has(i)) restored.x[pivots_.column(i)] = (rest[i] - restored.s[i]) / pivots_.value(i);
        }
        return restored;
    }

    Point forward(Point point) const override {
        point = restate(point, source_.layout);
        Point reduced{Vector(result_.variables()), Vector(whole_layout_->rows()), Vector(whole_layout_->rows(), 0.0),
                      whole_layout_};
        for (Index i = 0; i < source_.rows(); ++i) {
            if (variable_of_row_[i] >= 0) reduced.x[variable_of_row_[i]] = point.y[i];
        }
        const Vector shares = copies_.split(std::move(point.s));
        for (Index row = 0; row < length(copy_of_row_); ++row) {
            reduced.s[row] = point.y[copies_.source()[copy_of_row_[row]]];
            reduced.y[row] = shares[copy_of_row_[row]];
        }
        for (Index j = 0; j < source_.variables(); ++j) {
            if (variable_of_column_[j] >= 0) reduced.x[variable_of_column_[j]] = point.x[j];
        }
        const Span multipliers = Span(reduced.y).last(equations_.size());
        for (Index k = 0; k < length(equations_); ++k) multipliers[k] = -point.x[equations_[k]];
        return reduced;
    }

    bool swaps_sides() const override { return true; }

    std::string describe() const override {
        if (source_.layout->is_decomposed()) return "the dual is posed on the cliques";
        if (pivots_.largest_block == 0) return {};
        return fmt::format("a matrix variable of order {} is eliminated by posing the dual, which has {} variables",
                           pivots_.largest_block, result_.variables());
    }

private:
    void express_dual(Index variables) {
        const SparseMatrix& a = source_.a;
        std::vector<Triplet> entries;
        h_.assign(source_.rows(), 0.0);
        for (Index i = 0; i < source_.rows(); ++i) {
            if (!pivots_.has(i)) {
                entries.push_back({variable_of_row_[i], i, -1});
                continue;
            }
            const Index j = pivots_.column(i);
            h_[i] = -source_.c[j] / pivots_.value(i);
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
                if (a.row[k] != i) entries.push_back({variable_of_row_[a.row[k]], i, a.value[k] / pivots_.value(i)});
            }
        }
        g_by_rows_ = SparseMatrix::from_triplets(variables, source_.rows(), entries);
    }

    void add_row_of_g(std::vector<Triplet>& entries, Index source_row, double factor) const {
        for (Index k = g_by_rows_.start[source_row]; k < g_by_rows_.start[source_row + 1]; ++k) {
            entries.push_back({result_.rows(), g_by_rows_.row[k], factor * g_by_rows_.value[k]});
        }
    }

    std::vector<Cone> add_cone_rows(std::vector<Triplet>& entries) {
        std::vector<Cone> cones;
        for (const auto& [cone, first] :
             source_.layout->is_decomposed() ? copies_.alike_together() : copies_.in_turn()) {
            if (cone->is_zero()) continue;
            cones.push_back(*cone);
            cones.back().kind = rules_of(*cone).dual;
            for (Index copy = first; copy < first + cone->size; ++copy) {
                copy_of_row_.push_back(copy);
                add_row_of_g(entries, copies_.source()[copy], 1);
                result_.b.push_back(h_[copies_.source()[copy]]);
            }
        }
        return cones;
    }

    void add_equations(std::vector<Triplet>& entries) {
        const SparseMatrix& a = source_.a;
        Indices row_of_column(source_.variables(), -1);
        for (Index j = 0; j < source_.variables(); ++j) {
            if (pivots_.is_pivot(j)) continue;
            const Index before = length(entries);
            double right_side = -source_.c[j];
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
                add_row_of_g(entries, a.row[k], -a.value[k]);
                right_side -= a.value[k] * h_[a.row[k]];
            }
            if (length(entries) == before && right_side == 0 && variable_of_column_[j] < 0) continue;
            row_of_column[j] = result_.rows();
            equations_.push_back(j);
            result_.b.push_back(right_side);
        }
        source_.p.for_each([&](Index i, Index j, double value) {
            entries.push_back({row_of_column[i], variable_of_column_[j], value});
            if (i != j) entries.push_back({row_of_column[j], variable_of_column_[i], value});
        });
    }

    Problem source_;  // with every block whole or decomposed
    PivotRows pivots_;
    CliqueCopies copies_;
    LayoutPtr whole_layout_;  // the result's, with every block whole
    Indices variable_of_row_;
    Indices variable_of_column_;
    Indices copy_of_row_;  // for the result's rows, the equations aside
    Indices equations_;    // the columns that have one
    SparseMatrix g_by_rows_;
    Vector h_;
};

}  // namespace

std::unique_ptr<Transform> dualize_matrix_variables(const Problem& problem) {
    constexpr Index least_order = 3;
    const auto may_be_variable = [&](const Cone& cone) {
        return cone.order >= least_order && !cone.is_sparse() && cone.size <= problem.variables();
    };
    if (std::ranges::none_of(problem.layout->cones(), may_be_variable)) return nullptr;
    const LayoutPtr layout = with_whole_blocks(problem.layout);
    Index rows = layout->rows();
    // At most every variable is a pivot, and the other rows must come to fewer than the variables.
    if (rows >= 2 * problem.variables()) return nullptr;
    Problem whole = with_layout(problem, layout);
    PivotRows pivots(whole);
    pivots.find(whole);
    for (Index i = 0; i < whole.rows(); ++i) rows -= pivots.has(i) ? 1 : 0;
    if (pivots.largest_block < least_order || 4 * rows > 3 * problem.variables()) return nullptr;
    return std::make_unique<Dualize>(std::move(whole), std::move(pivots));
}

std::unique_ptr<Transform> dualize_slack(const Problem& problem) {
    const auto is_sparse = [](const Cone& cone) { return cone.is_sparse(); };
    if (problem.is_quadratic() || std::ranges::any_of(problem.layout->cones(), is_sparse)) return nullptr;
    PivotRows pivots(problem);
    if (pivots.find_singletons(problem) < problem.variables()) return nullptr;
    return std::make_unique<Dualize>(problem, std::move(pivots));
}

std::unique_ptr<Transform> dualize_cliques(const Problem& problem) {
    if (!problem.layout->is_decomposed()) return nullptr;
    PivotRows pivots(problem);
    pivots.find(problem);
    pivots.find_fixed_entries(problem);
    return std::make_unique<Dualize>(problem, std::move(pivots));
}

std::unique_ptr<Transform> dualize(const Problem& problem) {
    const Problem whole = with_layout(problem, with_whole_blocks(problem.layout));
    return std::make_unique<Dualize>(whole, PivotRows(whole));
}

}  // namespace chorda
