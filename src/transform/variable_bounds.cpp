#include "transform/variable_bounds.hpp"

#include <cmath>

#include "cones/rules.hpp"

namespace chorda {

VariableBounds::VariableBounds(const Problem& source, Rules rules)
    : source_(source),
      rules_(rules),
      lower_{Vector(source.variables(), -infinity), Indices(source.variables(), -1), Vector(source.variables())},
      upper_{Vector(source.variables(), infinity), lower_.row, lower_.entry},
      new_row_(source.rows(), -1) {
    result_ = source.with_rows({}, {}, {});
    Indices counts(source.rows(), 0);
    std::vector<std::pair<Index, double>> last_entry(source.rows());
    source.a.for_each([&](Index i, Index j, double value) {
        if (value == 0) return;
        ++counts[i];
        last_entry[i] = {j, value};
    });
    const Layout& layout = *source.layout;
    std::vector<Cone> cones;
    for (Index k = 0; k < layout.count(); ++k) {
        Cone cone = layout.cone(k);
        const bool may_bound = cone.is_nonnegative() || (cone.is_zero() && rules.takes_equations);
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            const auto [column, entry] = last_entry[i];
            if (may_bound && counts[i] == 1 && take(i, column, entry, source.b[i], cone.is_zero())) {
                --cone.size;
            } else {
                new_row_[i] = result_.rows();
                result_.b.push_back(source.b[i]);
            }
        }
        if (cone.size > 0) cones.push_back(std::move(cone));
    }
    result_.a = move_rows(source.a, new_row_, result_.rows());
    result_.layout = make_layout(std::move(cones));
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

Point VariableBounds::forward(Point point) const {
    Point rest{std::move(point.x), Vector(result_.rows()), Vector(result_.rows()), result_.layout};
    for (Index i = 0; i < source_.rows(); ++i) {
        if (new_row_[i] < 0) continue;
        rest.y[new_row_[i]] = point.y[i];
        rest.s[new_row_[i]] = point.s[i];
    }
    return rest;
}

Point VariableBounds::backward(Point rest, PointKind kind) const {
    const bool is_ray = kind != PointKind::optimum;
    const Layout& layout = *source_.layout;
    Point point{rest.x, Vector(layout.rows()), source_.slack_at(rest.x, kind), source_.layout};
    for (Index i = 0; i < layout.rows(); ++i) point.y[i] = new_row_[i] >= 0 ? rest.y[new_row_[i]] : 0;
    Vector reduced_cost = is_ray ? Vector(point.x.size(), 0.0) : result_.c;
    add_symmetric_product(reduced_cost, 1, result_.p, point.x);
    add_transposed_product(reduced_cost, 1, result_.a, rest.y);
    for (Index j = 0; j < source_.variables(); ++j) {
        const Side& side = reduced_cost[j] > 0 ? lower_ : upper_;
        const double reach = is_ray ? infinity : rules_.absolute_reach + rules_.relative_reach * std::abs(point.x[j]);
        if (side.row[j] >= 0 && std::abs(point.x[j] - side.value[j]) <= reach)
            point.y[side.row[j]] = -reduced_cost[j] / side.entry[j];
    }
    for (Index k = 0; k < layout.count(); ++k) project(layout.cone(k), layout.part(point.s, k));
    return point;
}

}  // namespace chorda
