#include "applications/conflicts/constraint_set.hpp"

#include <utility>
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

std::vector<Triplet> triplets_of(const SparseMatrix& matrix) {
    std::vector<Triplet> entries;
    matrix.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
    return entries;
}

Problem linear_problem(std::vector<Cone> cones, const std::vector<Triplet>& entries, Vector b, Vector c) {
    const Index variables = length(c);
    return {SparseMatrix(variables, variables),
            SparseMatrix::from_triplets(length(b), variables, entries),
            std::move(b),
            std::move(c),
            0,
            make_layout(std::move(cones))};
}

}  // namespace

ConstraintSet::ConstraintSet(Problem problem, const std::function<bool(const Item&)>& is_fixed)
    : problem_(std::move(problem)), is_fixed_row_(problem_.rows(), false) {
    Vector squares(problem_.rows(), 0.0);
    problem_.a.for_each([&](Index i, Index, double value) { squares[i] += square(value); });
    for (Index k = 0; k < problem_.layout->count(); ++k) {
        const Cone& cone = problem_.layout->cone(k);
        const Index rows = cone.is_separable() ? 1 : cone.size;
        for (Item item{k, 0}; item.row < cone.size; item.row += rows) {
            if (is_fixed(item)) {
                std::fill_n(is_fixed_row_.begin() + first_row(item), rows, true);
                continue;
            }
            items_.push_back(item);
            const double largest = max_abs(ConstSpan(squares).subspan(first_row(item), rows));
            sizes_.push_back(largest > 0 ? std::sqrt(largest) : 1);
        }
    }
}

void ConstraintSet::for_each_inward(Index member, const std::function<void(Index, double)>& visit) const {
    const Cone& cone = problem_.layout->cone(items_[member].cone);
    const Index first = first_row(items_[member]);
    if (cone.is_block()) {
        return cone.for_each_position([&](Index row, Position at) {
            if (at.row == at.column) visit(first + row, 1);
        });
    }
    if (cone.is_separable() || rules_of(cone).mirrored_sides) return visit(first, 1);
    // The projections of the axes span the cone, so their sum is inside it.
    Vector sum(cone.size, 0.0);
    for (Index k = 0; k < 2 * cone.size; ++k) {
        Vector axis(cone.size, 0.0);
        axis[k / 2] = k % 2 == 0 ? 1 : -1;
        project(cone, axis);
        add_scaled(sum, 1, axis);
    }
    for (Index i = 0; i < cone.size; ++i) visit(first + i, sum[i] / max_abs(sum));
}

Problem ConstraintSet::feasibility(const Members& members) const {
    const Layout& layout = *problem_.layout;
    std::vector<bool> is_kept = is_fixed_row_;
    for (const Index member : members) is_kept[first_row(items_[member])] = true;
    std::vector<Cone> cones;
    Indices new_row(problem_.rows(), -1);
    Vector b;
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const Index before = length(b);
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            if (!is_kept[cone.is_separable() ? i : layout.first_row(k)]) continue;
            new_row[i] = length(b);
            b.push_back(problem_.b[i]);
        }
        if (length(b) > before) cones.push_back(cone.is_separable() ? Cone{cone.kind, length(b) - before} : cone);
    }
    std::vector<Triplet> entries;
    Index variables = 0;
    Index last_used = -1;
    problem_.a.for_each([&](Index i, Index j, double value) {
        if (new_row[i] < 0) return;
        if (std::exchange(last_used, j) != j) ++variables;
        entries.push_back({new_row[i], variables - 1, value});
    });
    return linear_problem(std::move(cones), entries, std::move(b), Vector(std::max<Index>(variables, 1), 0.0));
}

// An equation gets a variable for its residual, between two further inequalities.
Problem ConstraintSet::least_violation(const Vector& weights) const {
    std::vector<Triplet> entries = triplets_of(problem_.a);
    const Index t = problem_.variables();
    Index variables = t + 1;
    Index rows = problem_.rows();
    entries.push_back({rows++, t, -1});
    for (Index member = 0; member < count(); ++member) {
        if (!is_equation(member)) {
            for_each_inward(member, [&](Index row, double value) {
                entries.push_back({row, t, -weights[member] * value});
            });
            continue;
        }
        entries.push_back({first_row(items_[member]), variables, weights[member]});
        entries.insert(entries.end(),
                       {{rows, variables, 1}, {rows, t, -1}, {rows + 1, variables, -1}, {rows + 1, t, -1}});
        rows += 2;
        ++variables;
    }
    std::vector<Cone> cones = problem_.layout->cones();
    cones.push_back(Cone::nonnegative(rows - problem_.rows()));
    Vector b = problem_.b;
    b.resize(rows, 0.0);
    Vector c(variables, 0.0);
    c[t] = 1;
    return linear_problem(std::move(cones), entries, std::move(b), std::move(c));
}

Vector ConstraintSet::shares(const Point& solution, const Vector& weights) const {
    std::vector<Cone> cones = problem_.layout->cones();
    cones.push_back(solution.layout->cones().back());
    const Vector y = transfer(solution.y, *solution.layout, Layout(std::move(cones)));
    Vector values(count(), 0.0);
    for (Index member = 0; member < count(); ++member) {
        for_each_inward(member, [&](Index row, double value) { values[member] += value * y[row]; });
        values[member] = weights[member] * std::abs(values[member]);
    }
    return values;
}

Problem ConstraintSet::least_change(const Members& members, const Vector& weights) const {
    std::vector<Triplet> entries = triplets_of(problem_.a);
    Vector b = problem_.b;
    Vector c(problem_.variables(), 0.0);
    for (const Index member : members) {
        for (const double sign : {1.0, -1.0}) {
            if (sign < 0 && !is_equation(member)) continue;
            for_each_inward(member, [&](Index row, double value) {
                entries.push_back({row, length(c), -sign * value});
            });
            entries.push_back({length(b), length(c), -1});
            b.push_back(0);
            c.push_back(weights[member]);
        }
    }
    std::vector<Cone> cones = problem_.layout->cones();
    cones.push_back(Cone::nonnegative(length(b) - problem_.rows()));
    return linear_problem(std::move(cones), entries, std::move(b), std::move(c));
}

Vector ConstraintSet::changes(const Point& solution, const Members& members) const {
    Vector values;
    Index next = problem_.variables();
    for (const Index member : members) {
        values.push_back(solution.x[next++]);
        if (is_equation(member)) values.back() -= solution.x[next++];
    }
    return values;
}

}  // namespace chorda
