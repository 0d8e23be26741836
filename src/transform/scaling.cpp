#include "transform/scaling.hpp"

#include <algorithm>
#include <cmath>

#include "cones/rules.hpp"
#include "linalg/equilibration.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr int most_ruiz_passes = 25;
constexpr double settled_change = 1.2;  // finer scaling makes no engine faster

// In a PSD block, b counts as one more column, with a largest entry of one. Otherwise a vertex that A hardly touches
// would be blown up, and its entries of b and s with it.
void count_block_constants(const Problem& problem, const Vector& row_factor, Vector& wanted) {
    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!layout.cone(k).is_psd()) continue;
        const Vector sizes = product(layout.part(problem.b, k), layout.part(row_factor, k));
        const double largest = max_abs(sizes);
        const Span part = layout.part(wanted, k);
        for (Index i = 0; largest > 0 && i < length(sizes); ++i) {
            const double size = std::abs(sizes[i]) / largest;
            if (size > 0) part[i] = least_factor(part[i], 1 / std::sqrt(size));
        }
    }
}

}  // namespace

void fit_to_cones(const Layout& layout, Vector& factors) {
    for (Index k = 0; k < layout.count(); ++k)
        rules_of(layout.cone(k)).fit_factors(layout.cone(k), layout.part(factors, k));
}

Scaling Scaling::equilibrate(const Problem& problem) {
    Equilibration found{Vector(problem.rows(), 1.0), Vector(problem.variables(), 1.0)};
    const auto fit_rows = [&](Vector& wanted) {
        count_block_constants(problem, found.row, wanted);
        fit_to_cones(*problem.layout, wanted);
    };
    found.improve([&](const auto& visit) { problem.a.for_each(visit); }, Equilibration::Size::largest_entry,
                  most_ruiz_passes, settled_change, fit_rows, {});
    return {std::move(found.row), std::move(found.column)};
}

Scaling Scaling::standard(const Problem& problem) {
    Scaling scaling = equilibrate(problem);
    Vector squares(problem.variables(), 0.0);
    problem.a.for_each(
        [&](Index i, Index j, double value) { squares[j] += square(value * scaling.row[i] * scaling.column[j]); });
    for (Index j = 0; j < problem.variables(); ++j) scaling.column[j] /= squares[j] > 0 ? std::sqrt(squares[j]) : 1;
    scaling.normalize(problem);
    return scaling;
}

void Scaling::normalize(const Problem& problem) {
    const double b_size = norm(product(row, problem.b));
    double c_size = norm(product(column, problem.c));
    double p_size = 0;
    problem.p.for_each([&](Index i, Index j, double value) { p_size += square(value * column[i] * column[j]); });
    p_size = std::sqrt(p_size / static_cast<double>(std::max<Index>(problem.variables(), 1)));
    // A quadratic term ties the two scales together: the gradient at an x of b's size counts as cost.
    primal = b_size > 0 ? 1 / b_size : p_size > 0 && c_size > 0 ? p_size / c_size : 1;
    c_size = std::max(c_size, p_size / primal);
    dual = c_size > 0 ? 1 / c_size : 1;
}

bool ScaledProblem::update(const Problem& source) {
    const auto& [row, column, primal, dual] = scaling;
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
    const auto& [row, column, primal, dual] = scaling;
    for (Index j = 0; j < length(point.x); ++j) point.x[j] *= primal / column[j];
    for (Index i = 0; i < length(point.s); ++i) point.s[i] *= primal * row[i];
    for (Index i = 0; i < length(point.y); ++i) point.y[i] *= dual / row[i];
    point.factors.clear();
    return point;
}

Point ScaledProblem::backward(Point point, PointKind /*kind*/) const {
    const auto& [row, column, primal, dual] = scaling;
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
