#include "transform/scaling.hpp"

#include <algorithm>
#include <cmath>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr int most_ruiz_passes = 25;

double inverse_root_or_zero(double size) { return size > 0 ? 1 / std::sqrt(size) : 0; }

// In a PSD block, b counts as one more column, with a largest entry of one. Otherwise a vertex that A hardly touches
// would be blown up, and its entries of b and s with it.
void count_block_constants(const Problem& problem, const Vector& row_factor, Vector& row_size) {
    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!layout.cone(k).is_psd()) continue;
        const Vector sizes = product(layout.part(problem.b, k), layout.part(row_factor, k));
        const double largest = max_abs(sizes);
        const Span part = layout.part(row_size, k);
        for (Index i = 0; largest > 0 && i < length(sizes); ++i)
            part[i] = std::max(part[i], std::abs(sizes[i]) / largest);
    }
}

}  // namespace

void fit_to_cones(const Layout& layout, Vector& factors) {
    for (Index k = 0; k < layout.count(); ++k)
        rules_of(layout.cone(k)).fit_factors(layout.cone(k), layout.part(factors, k));
}

Scaling Scaling::equilibrate(const Problem& problem) {
    Scaling scaling{Vector(problem.rows(), 1.0), Vector(problem.variables(), 1.0)};
    Vector row_size(problem.rows());
    Vector column_size(problem.variables());
    for (int pass = 0; pass < most_ruiz_passes; ++pass) {
        fill(row_size, 0);
        fill(column_size, 0);
        problem.a.for_each([&](Index i, Index j, double value) {
            const double size = std::abs(value) * scaling.row[i] * scaling.column[j];
            row_size[i] = std::max(row_size[i], size);
            column_size[j] = std::max(column_size[j], size);
        });
        count_block_constants(problem, scaling.row, row_size);
        for (double& size : row_size) size = inverse_root_or_zero(size);
        fit_to_cones(*problem.layout, row_size);
        double change = 1;
        const auto accumulate = [&](double& total, double factor) {
            total *= factor;
            change = std::max({change, factor, 1 / factor});
        };
        for (Index i = 0; i < problem.rows(); ++i) accumulate(scaling.row[i], row_size[i]);
        for (Index j = 0; j < problem.variables(); ++j) {
            if (column_size[j] > 0) accumulate(scaling.column[j], inverse_root_or_zero(column_size[j]));
        }
        if (change < 1.2) break;
    }
    return scaling;
}

void Scaling::normalize_columns(const Problem& problem) {
    Vector squares(problem.variables(), 0.0);
    problem.a.for_each([&](Index i, Index j, double value) { squares[j] += square(value * row[i] * column[j]); });
    for (Index j = 0; j < problem.variables(); ++j) column[j] /= squares[j] > 0 ? std::sqrt(squares[j]) : 1;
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

Problem Scaling::apply(const Problem& problem) const {
    Problem scaled = problem;
    scale_entries(scaled.a, row, column);
    scale_entries(scaled.p, column, column);
    scale(scaled.p.value, dual / primal);
    for (Index i = 0; i < problem.rows(); ++i) scaled.b[i] *= row[i] * primal;
    for (Index j = 0; j < problem.variables(); ++j) scaled.c[j] *= column[j] * dual;
    scaled.constant *= primal * dual;
    return scaled;
}

void Scaling::apply(Point& point) const {
    for (Index j = 0; j < length(point.x); ++j) point.x[j] *= primal / column[j];
    for (Index i = 0; i < length(point.s); ++i) point.s[i] *= primal * row[i];
    for (Index i = 0; i < length(point.y); ++i) point.y[i] *= dual / row[i];
}

void Scaling::undo(Point& point) const {
    for (Index j = 0; j < length(point.x); ++j) point.x[j] *= column[j] / primal;
    for (Index i = 0; i < length(point.s); ++i) point.s[i] /= primal * row[i];
    for (Index i = 0; i < length(point.y); ++i) point.y[i] *= row[i] / dual;
}

}  // namespace chorda
