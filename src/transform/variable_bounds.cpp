#include "transform/variable_bounds.hpp"

#include <cmath>

#include "cones/rules.hpp"

namespace chorda::composite::primal_dual {

VariableBounds::VariableBounds(const Problem& source)
    : lower_{Vector(source.variables(), -infinity), Indices(source.variables(), -1), Vector(source.variables())},
      upper_{Vector(source.variables(), infinity), lower_.row, lower_.entry},
      new_row_(source.rows(), -1),
      rest_{source.p, {}, {}, source.c} {
    const SparseMatrix by_rows = transpose(source.a);
    const Layout& layout = *source.layout;
    std::vector<Cone> cones;
    for (Index k = 0; k < layout.count(); ++k) {
        Cone cone = layout.cone(k);
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            const Index first = by_rows.start[i];
            if (cone.is_separable() && by_rows.count_in(i) == 1 &&
                take(i, by_rows.row[first], by_rows.value[first], source.b[i], cone.is_zero())) {
                --cone.size;
            } else {
                new_row_[i] = rest_.rows();
                rest_.b.push_back(source.b[i]);
            }
        }
        if (cone.size > 0) cones.push_back(std::move(cone));
    }
    rest_.a = move_rows(source.a, new_row_, rest_.rows());
    rest_.layout = make_layout(std::move(cones));
}

// A row that contradicts the bounds so far stays in the problem, whose multipliers then show it.
bool VariableBounds::take(Index row, Index column, double entry, double right_side, bool is_equation) {
    const double bound = right_side / entry;
    const bool from_below = is_equation || entry < 0;
    const bool from_above = is_equation || entry > 0;
    if (!std::isfinite(bound) || (from_below && bound > upper_.value[column]) ||
        (from_above && bound < lower_.value[column])) {
        return false;
    }
    const auto tighten = [&](Side& side) {
        side.value[column] = bound;
        side.row[column] = row;
        side.entry[column] = entry;
    };
    if (from_below && bound > lower_.value[column]) tighten(lower_);
    if (from_above && bound < upper_.value[column]) tighten(upper_);
    return true;
}

Vector VariableBounds::reduce(const Vector& y) const {
    Vector rest_y(rest_.rows());
    for (Index i = 0; i < length(y); ++i) {
        if (new_row_[i] >= 0) rest_y[new_row_[i]] = y[i];
    }
    return rest_y;
}

void VariableBounds::restore(const Problem& source, const Vector& rest_y, Point& point) {
    point.layout = source.layout;
    point.y.resize(source.rows());
    for (Index i = 0; i < source.rows(); ++i) point.y[i] = new_row_[i] >= 0 ? rest_y[new_row_[i]] : 0;
    reduced_cost_ = rest_.c;
    add_symmetric_product(reduced_cost_, 1, rest_.p, point.x);
    add_transposed_product(reduced_cost_, 1, rest_.a, rest_y);
    for (Index j = 0; j < source.variables(); ++j) {
        const Side& side = reduced_cost_[j] > 0 ? lower_ : upper_;
        // A bound far from x would turn a small residual into a large gap.
        if (std::abs(point.x[j] - side.value[j]) <= std::abs(point.x[j])) {
            point.y[side.row[j]] = -reduced_cost_[j] / side.entry[j];
        }
    }
    point.s = source.b;
    add_product(point.s, -1, source.a, point.x);
    for (Index k = 0; k < source.layout->count(); ++k) project(source.layout->cone(k), source.layout->part(point.s, k));
}

}  // namespace chorda::composite::primal_dual
