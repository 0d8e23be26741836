#include "transform/reformulation.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"
#include "problem/problem_builder.hpp"

namespace chorda {
namespace {

// Writes multiples of the rows of one problem into the cones of another.
class RowCopier {
public:
    explicit RowCopier(const Problem& problem) : problem_(problem), by_rows_(transpose(problem.a)) {}

    void replace(const Cone& cone, Index first) {
        switch (cone.kind) {
            case ConeKind::zero:
                return split_equalities(cone, first);
            case ConeKind::box:
                return open_box(cone, first);
            case ConeKind::second_order:
                return make_arrow(cone, first);
            case ConeKind::complex_psd:
                return make_real(cone, first);
            default:
                return flatten_power(cone, first);
        }
    }

    void keep(const Cone& cone, Index first) {
        for (Index i = 0; i < cone.size; ++i) copy(first + i, rows_ + i, 1);
        close(cone);
    }

    Problem finish() {
        Problem result = problem_;
        result.a = SparseMatrix::from_triplets(rows_, problem_.variables(), entries_);
        result.b = std::move(b_);
        result.layout = make_layout(std::move(cones_));
        return result;
    }

private:
    struct MatrixTerm {
        Position position;
        Index source;
        double weight;  // between packed values
    };

    void copy(Index source, Index target, double weight) {
        if (weight == 0) return;
        if (target >= length(b_)) b_.resize(target + 1, 0.0);
        b_[target] += weight * problem_.b[source];
        for (Index k = by_rows_.start[source]; k < by_rows_.start[source + 1]; ++k) {
            entries_.push_back({target, by_rows_.row[k], weight * by_rows_.value[k]});
        }
    }

    void close(Cone cone) {
        rows_ += cone.size;
        b_.resize(rows_, 0.0);
        cones_.push_back(std::move(cone));
    }

    void close_matrix(Index order, std::vector<MatrixTerm> terms) {
        std::erase_if(terms, [&](const MatrixTerm& term) {
            return by_rows_.count_in(term.source) == 0 && problem_.b[term.source] == 0;
        });
        std::vector<Position> positions;
        positions.reserve(terms.size());
        for (const MatrixTerm& term : terms) positions.push_back(term.position);
        Cone block = Cone::psd(order, std::move(positions));
        for (const MatrixTerm& term : terms) copy(term.source, rows_ + block.find(term.position), term.weight);
        close(std::move(block));
    }

    void split_equalities(const Cone& cone, Index first) {
        for (Index i = 0; i < 2 * cone.size; ++i) copy(first + i / 2, rows_ + i, i % 2 == 0 ? 1 : -1);
        close(Cone::nonnegative(2 * cone.size));
    }

    // (t, s) with t ≥ 0 and t lower ≤ s ≤ t upper.
    void open_box(const Cone& cone, Index first) {
        Index size = 0;
        copy(first, rows_ + size++, 1);
        for (Index i = 0; i + 1 < cone.size; ++i) {
            for (const double side : {1.0, -1.0}) {
                const double bound = side > 0 ? cone.lower[i] : cone.upper[i];
                if (std::isinf(bound)) continue;
                copy(first + 1 + i, rows_ + size, side);
                copy(first, rows_ + size++, -side * bound);
            }
        }
        close(Cone::nonnegative(size));
    }

    // t ≥ ‖u‖ exactly when [t u'; u tI] is PSD.
    void make_arrow(const Cone& cone, Index first) {
        std::vector<MatrixTerm> terms;
        for (Index i = 0; i < cone.size; ++i) {
            terms.push_back({Position::of(i, i), first, 1});
            if (i > 0) terms.push_back({Position::of(i, 0), first + i, sqrt2});
        }
        close_matrix(cone.size, std::move(terms));
    }

    // R + iJ is PSD exactly when [R -J; J R] is.
    void make_real(const Cone& cone, Index first) {
        const Index order = cone.order;
        std::vector<MatrixTerm> terms;
        Index source = first;
        Cone::psd(order).for_each_position([&](Index, Position at) {
            terms.push_back({at, source, 1});
            terms.push_back({Position::of(order + at.row, order + at.column), source++, 1});
            if (at.row == at.column) return;
            terms.push_back({Position::of(order + at.row, at.column), source, 1});
            terms.push_back({Position::of(order + at.column, at.row), source++, -1});
        });
        close_matrix(2 * order, std::move(terms));
    }

    // With the exponent 1, the cone and its dual are both x ≥ |z|, y ≥ 0.
    void flatten_power(const Cone& cone, Index first) {
        const Index bound = cone.exponent == 1 ? 0 : 1;
        for (const Index i : {0, 1}) {
            copy(first + bound, rows_ + i, 1);
            copy(first + 2, rows_ + i, i == 0 ? 1 : -1);
        }
        copy(first + 1 - bound, rows_ + 2, 1);
        close(Cone::nonnegative(3));
    }

    const Problem& problem_;
    SparseMatrix by_rows_;
    std::vector<Cone> cones_;
    std::vector<Triplet> entries_;
    Vector b_;
    Index rows_ = 0;
};

// Appends a nonnegative cone. The entries count rows from its start.
void append_inequalities(Problem& problem, std::vector<Triplet> entries, const Vector& right_side) {
    for (Triplet& entry : entries) entry.row += problem.rows();
    problem.a.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
    problem.b.insert(problem.b.end(), right_side.begin(), right_side.end());
    problem.a = SparseMatrix::from_triplets(problem.rows(), problem.variables(), entries);
    std::vector<Cone> cones = problem.layout->cones();
    cones.push_back(Cone::nonnegative(length(right_side)));
    problem.layout = make_layout(std::move(cones));
}

}  // namespace

Problem replace_cones(const Problem& problem, std::initializer_list<ConeKind> kinds) {
    const auto is_replaced = [&](const Cone& cone) {
        const bool is_power = cone.kind == ConeKind::power || cone.kind == ConeKind::dual_power;
        if (cone.size == 0 || (is_power && (cone.exponent == 0 || cone.exponent == 1))) return true;
        return std::find(kinds.begin(), kinds.end(), cone.kind) != kinds.end();
    };
    const Layout& layout = *problem.layout;
    if (std::none_of(layout.cones().begin(), layout.cones().end(), is_replaced)) return problem;
    RowCopier copier(problem);
    for (Index k = 0; k < layout.count(); ++k) {
        if (layout.cone(k).size == 0) continue;
        if (is_replaced(layout.cone(k))) {
            copier.replace(layout.cone(k), layout.first_row(k));
        } else {
            copier.keep(layout.cone(k), layout.first_row(k));
        }
    }
    return copier.finish();
}

// min b'y - constant subject to A'y = -c, with y free on the zero cones and in the others, which are self-dual.
Problem explicit_dual(const Problem& problem) {
    ProblemBuilder builder;
    builder.add_variables(problem.rows());
    builder.add_constant(-problem.constant);
    for (Index i = 0; i < problem.rows(); ++i) builder.add_cost(i, problem.b[i]);
    if (problem.variables() > 0) builder.add_cone(Cone::zero(problem.variables()));
    problem.a.for_each([&](Index i, Index j, double value) { builder.add_entry(0, j, i, -value); });
    for (Index j = 0; j < problem.variables(); ++j) builder.add_entry(0, j, ProblemBuilder::right_side, problem.c[j]);
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        if (cone.is_zero()) continue;
        const Index copy = builder.add_cone(cone);
        for (Index i = 0; i < cone.size; ++i) builder.add_entry(copy, i, problem.layout->first_row(k) + i, -1);
    }
    Problem dual = builder.build();
    dual.convention = {!problem.convention.dualized, -problem.convention.objective_sign};
    return dual;
}

Problem with_constant_as_variable(Problem problem) {
    problem.c.push_back(1);
    problem.p = SparseMatrix(problem.variables(), problem.variables());
    append_inequalities(problem, {{0, problem.variables() - 1, -1}}, {-problem.constant});
    problem.constant = 0;
    return problem;
}

Problem with_unused_variables_bounded(Problem problem) {
    std::vector<Triplet> entries;
    for (Index j = 0; j < problem.variables(); ++j) {
        if (max_abs(problem.a.values_in(j)) == 0)
            entries.push_back({length(entries), j, problem.c[j] > 0 ? 1.0 : -1.0});
    }
    if (!entries.empty()) append_inequalities(problem, entries, Vector(entries.size(), 0.0));
    return problem;
}

}  // namespace chorda
