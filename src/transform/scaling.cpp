#include "transform/scaling.hpp"

#include <algorithm>
#include <cmath>

#include "cones/rules.hpp"
#include "linalg/equilibration.hpp"
#include "linalg/shared_vectors.hpp"
#include "transform/unit_fit.hpp"

namespace chorda {
namespace {

constexpr int most_ruiz_passes = 25;
constexpr double settled_change = 1.2;  // finer scaling makes no engine faster

// Ruiz's factors serve well unless the fit brings some entry this many times nearer to the others.
constexpr double least_refit_gain = 1e3;

// The bounds that belong to a model's own scale follow each other by at most the first ratio. One that is the second
// ratio beyond them is far, and a bound of the third size is somebody's word for infinity.
constexpr double bound_spacing = 30, far_ratio = 1e3, stands_for_infinity = 1e15;

// In a PSD block, b counts as one more column, with a largest entry of one. Otherwise a vertex that A hardly touches
// would be blown up, and its entries of b and s with it.
void count_block_constants(const Problem& problem, const Vector& row_factor, Vector& wanted) {
    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!layout.cone(k).is_block()) continue;
        const Vector sizes = product(layout.part(problem.b, k), layout.part(row_factor, k));
        const double largest = max_abs(layout.split(k) != nullptr ? layout.ranks() : one_rank(), sizes);
        const Span part = layout.part(wanted, k);
        for (Index i = 0; largest > 0 && i < length(sizes); ++i) {
            const double size = std::abs(sizes[i]) / largest;
            if (size > 0) part[i] = least_factor(part[i], 1 / std::sqrt(size));
        }
    }
}

// Without such entries the fit has nothing to gain.
bool has_small_entries(const Problem& problem, const Equilibration& factors) {
    const auto is_small = [](double size) { return size != 0 && least_refit_gain * std::abs(size) < 1; };
    bool found = problem.is_quadratic();
    problem.a.for_each(
        [&](Index i, Index j, double value) { found = found || is_small(value * factors.row[i] * factors.column[j]); });
    for (const Vector& values : {product(problem.b, factors.row), product(problem.c, factors.column)}) {
        const double largest = max_abs(problem.ranks(), values);
        found = found || std::ranges::any_of(values, [&](double value) { return is_small(value / largest); });
    }
    return on_any(problem.ranks(), found);
}

// The size that the answer seems to have, or zero for no idea. The margins ascend.
double natural_size(const Problem& problem, const Scaling& scaling, double forcing, const Vector& margins) {
    double curvature = 0;
    problem.p.for_each([&](Index i, Index j, double value) {
        curvature = std::max(curvature, std::abs(value) * scaling.column[i] * scaling.column[j]);
    });
    Communicator& ranks = problem.ranks();
    curvature = max_over(ranks, curvature);
    double size = forcing;
    if (size == 0 && curvature > 0) size = max_abs(ranks, product(problem.c, scaling.column)) / curvature;
    const double least = min_over(ranks, margins.empty() ? infinity : margins.front());
    if (size == 0) size = least < stands_for_infinity ? least : 1;
    for (double before = 0; size > before; size = max_over(ranks, size)) {
        before = size;
        for (const double margin : margins) size = margin <= bound_spacing * size ? std::max(size, margin) : size;
    }
    return size;
}

// A bound of 1e9 would set the scale of b, and leave the constraints that matter below any tolerance.
void shrink_far_bounds(const Problem& problem, Scaling& scaling) {
    const Vector b = product(problem.b, scaling.row);
    double forcing = 0;
    Vector margins;
    for_each_constraint(*problem.layout, [&](const Constraint& one) {
        const double margin = one.margin(b);
        margin > 0 ? margins.push_back(margin) : void(forcing = std::max(forcing, one.largest(b)));
    });
    forcing = max_over(problem.ranks(), forcing);
    const double farthest = max_abs(problem.ranks(), margins);
    if (farthest <= far_ratio * forcing) return;
    std::ranges::sort(margins);
    const double natural = natural_size(problem, scaling, forcing, margins);
    // Beside a small number that only makes an inequality strict, a bound of ordinary size is not far.
    scaling.has_far_bounds = farthest > far_ratio * std::max(natural, 1.0);
    if (!scaling.has_far_bounds) return;
    for_each_constraint(*problem.layout, [&](const Constraint& one) {
        if (const double margin = one.margin(b); margin > natural) scale(one.of(scaling.row), natural / margin);
    });
}

}  // namespace

Scaling Scaling::equilibrate(const Problem& problem, Units units) {
    const Symmetries symmetries(*problem.layout);
    Equilibration found{Vector(problem.rows(), 1.0), Vector(problem.variables(), 1.0), &problem.ranks()};
    const auto run_ruiz = [&] {
        const auto fit_rows = [&](Vector& wanted) {
            count_block_constants(problem, found.row, wanted);
            symmetries.fit(wanted);
        };
        found.improve([&](const auto& visit) { problem.a.for_each(visit); }, Equilibration::Size::largest_entry,
                      most_ruiz_passes, settled_change, fit_rows,
                      [&](Vector& wanted) { problem.column_halo().combine(wanted, least_factor); });
    };
    run_ruiz();
    bool refitted = false;
    if (units == Units::chained || (units == Units::inferred && has_small_entries(problem, found))) {
        UnitFit fit(problem, symmetries, symmetries.unit_factors(found.row), found.column, units == Units::chained);
        refitted = units == Units::chained || fit.gain > least_refit_gain;
        if (refitted) {
            found = {symmetries.row_factors(fit.units), std::move(fit.columns), found.ranks};
            run_ruiz();
        }
    }
    return {.row = std::move(found.row), .column = std::move(found.column), .refitted = refitted};
}

Scaling Scaling::standard(const Problem& problem, Units units) {
    Scaling scaling = equilibrate(problem, units);
    Vector squares(problem.variables(), 0.0);
    problem.a.for_each(
        [&](Index i, Index j, double value) { squares[j] += square(value * scaling.row[i] * scaling.column[j]); });
    problem.column_halo().add_up(squares);
    for (Index j = 0; j < problem.variables(); ++j) scaling.column[j] /= squares[j] > 0 ? std::sqrt(squares[j]) : 1;
    if (units != Units::literal) shrink_far_bounds(problem, scaling);
    scaling.normalize(problem);
    if (units == Units::chained) scaling.round_to_powers_of_two(*problem.layout);
    return scaling;
}

// An entry off a block's diagonal takes the root of two units, so those are powers of four.
void Scaling::round_to_powers_of_two(const Layout& layout) {
    const Symmetries symmetries(layout);
    Vector units = symmetries.unit_factors(row);
    Vector steps(units.size(), 1.0);
    for (const RowUnit& unit : symmetries.rows) {
        if (unit.first != unit.second) steps[unit.first] = steps[unit.second] = 2;
    }
    for (Index k = 0; k < length(units); ++k)
        units[k] = std::exp2(steps[k] * std::round(std::log2(units[k]) / steps[k]));
    for (const Span factors : {Span(column), Span(&primal, 1), Span(&dual, 1)}) {
        for (double& factor : factors) factor = std::exp2(std::round(std::log2(factor)));
    }
    row = symmetries.row_factors(units);
}

void Scaling::normalize(const Problem& problem) {
    const double b_size = norm(problem.row_halo(), product(row, problem.b));
    double c_size = norm(problem.column_halo(), product(column, problem.c));
    double p_size = 0;
    problem.p.for_each([&](Index i, Index j, double value) { p_size += square(value * column[i] * column[j]); });
    const Index variables = std::max<Index>(problem.column_halo().whole_size(problem.variables()), 1);
    p_size = std::sqrt(sum_over(problem.ranks(), p_size) / static_cast<double>(variables));
    // A quadratic term ties the two scales together: the gradient at an x of b's size counts as cost.
    primal = b_size > 0 ? 1 / b_size : p_size > 0 && c_size > 0 ? p_size / c_size : 1;
    c_size = std::max(c_size, p_size / primal);
    dual = c_size > 0 ? 1 / c_size : 1;
}

bool ScaledProblem::update(const Problem& source) {
    const auto& [row, column, primal, dual] = factors();
    result_ = source;
    scale_entries(result_.a, row, column);
    scale_entries(result_.p, column, column);
    scale(result_.p.value, dual / primal);
    for (Index i = 0; i < source.rows(); ++i) result_.b[i] *= row[i] * primal;
    for (Index j = 0; j < source.variables(); ++j) result_.c[j] *= column[j] * dual;
    result_.constant *= primal * dual;
    return true;
}

Point ScaledProblem::forward(Point point) const {
    const auto& [row, column, primal, dual] = factors();
    for (Index j = 0; j < length(point.x); ++j) point.x[j] *= primal / column[j];
    for (Index i = 0; i < length(point.s); ++i) point.s[i] *= primal * row[i];
    for (Index i = 0; i < length(point.y); ++i) point.y[i] *= dual / row[i];
    point.factors.clear();
    return point;
}

Point ScaledProblem::backward(Point point, PointKind /*kind*/) const {
    const auto& [row, column, primal, dual] = factors();
    for (Index j = 0; j < length(point.x); ++j) point.x[j] *= column[j] / primal;
    for (Index i = 0; i < length(point.s); ++i) point.s[i] /= primal * row[i];
    for (Index i = 0; i < length(point.y); ++i) point.y[i] *= row[i] / dual;
    point.factors.clear();
    return point;
}

void ScaledProblem::multiply_primal(double factor) {
    scaling.primal *= factor;
    scale(result_.b, factor);
    scale(result_.p.value, 1 / factor);
}

void ScaledProblem::drop_objective() {
    fill(result_.p.value, 0);
    fill(result_.c, 0);
}

}  // namespace chorda
