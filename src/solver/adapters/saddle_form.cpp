// Conic data in the form that the saddle methods take.
#include <algorithm>

#include "composite/prox/prox.hpp"
#include "cones/product_cone.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/adapters/saddle.hpp"

namespace chorda::composite::primal_dual {
namespace {

/// c'x on a box.
class BoxedCost final : public ProxFunction {
public:
    BoxedCost(Vector cost, Vector lower, Vector upper)
        : cost_(std::move(cost)), lower_(std::move(lower)), upper_(std::move(upper)) {}
    double value(ConstSpan x) const override { return dot(cost_, x); }
    void prox(Span x, double step) const override {
        const Index size = length(x);
#pragma omp simd
        for (Index j = 0; j < size; ++j) {
            const double moved = x[j] - step * cost_[j];
            const double raised = moved > lower_[j] ? moved : lower_[j];
            x[j] = raised < upper_[j] ? raised : upper_[j];
        }
    }

private:
    Vector cost_, lower_, upper_;
};

/// b'y on the dual cone, which is the conjugate of the indicator of b - K. The projections start warm.
class PricedDualCone final : public ProxFunction {
public:
    PricedDualCone(const Problem& problem, double accuracy)
        : b_(problem.b), cone_(problem.layout->cones()), accuracy_(accuracy) {}
    double value(ConstSpan y) const override { return dot(b_, y); }
    void prox(Span y, double step) const override {
        const auto shift = [&](RowRange rows) {
            add_scaled(y.subspan(rows.first, rows.size), -step, ConstSpan(b_).subspan(rows.first, rows.size));
        };
        cone_.project_on_dual(y, accuracy_ * std::min(step, 1.0), shift, [](RowRange) { return 0.0; });
    }

private:
    Vector b_;
    mutable ProductCone cone_;
    double accuracy_;
};

void set_map(Saddle& saddle, SparseMatrix matrix) {
    saddle.map = sparse_operator(std::move(matrix));
    const double size = saddle.map->norm();
    saddle.map_norm = size > 0 ? size : 1;
}

}  // namespace

Saddle conic_saddle(const Problem& problem, Vector lower, Vector upper, double accuracy) {
    Saddle saddle;
    set_map(saddle, problem.a);
    saddle.g = std::make_shared<BoxedCost>(problem.c, std::move(lower), std::move(upper));
    saddle.h_conjugate = std::make_shared<PricedDualCone>(problem, accuracy);
    if (problem.is_quadratic())
        saddle.f = quadratic(sparse_operator(both_triangles(problem.p)), Vector(problem.variables(), 0.0));
    return saddle;
}

Saddle conic_blocks(const Problem& problem, const Vector& lower, const Vector& upper) {
    Saddle saddle;
    Indices sizes;
    saddle.block_starts = {0};
    const auto add_block = [&](Function function, Index size) {
        saddle.block_functions.push_back(std::move(function));
        saddle.block_starts.push_back(saddle.block_starts.back() + size);
        sizes.push_back(size);
    };
    for (Index j = 0; j < problem.variables(); ++j) {
        add_block(plus_quadratic(box(lower[j], upper[j]), {problem.c[j]}, max_abs(problem.p.values_in(j))), 1);
    }
    SparseMatrix matrix = problem.a;
    const Layout& layout = *problem.layout;
    const Set half_line = box(0, infinity);
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        if (cone.is_zero()) continue;
        if (!cone.is_separable()) add_block(cone_set(cone), cone.size);
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            if (cone.is_separable()) add_block(half_line, 1);
            matrix.row.push_back(i);
            matrix.value.push_back(1);
            matrix.start.push_back(length(matrix.row));
            ++matrix.columns;
        }
    }
    set_map(saddle, std::move(matrix));
    saddle.g = separable_sum(saddle.block_functions, sizes);
    saddle.h_conjugate = plus_quadratic(zero_function(), problem.b);
    saddle.b = problem.b;
    return saddle;
}

std::string block_pda_refusal(const Problem& problem) {
    bool coupled = false;
    problem.p.for_each([&](Index i, Index j, double value) { coupled = coupled || (i != j && value != 0); });
    return coupled ? "its P is not diagonal" : problem.variables() == 0 ? "it has no variables" : "";
}

}  // namespace chorda::composite::primal_dual
