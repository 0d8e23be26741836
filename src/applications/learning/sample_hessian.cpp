#include "applications/learning/sample_hessian.hpp"

#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "linalg/conjugate_gradient.hpp"

namespace chorda {
namespace {

// In sparse multiplications, of which a dense one costs a tenth.
double factor_work(Index order, const Indices& counts) {
    static const double largest_order = std::sqrt(memory_limit() / 32);
    if (static_cast<double>(order) > largest_order) return infinity;
    double work = cube(static_cast<double>(order)) / 30;
    for (const Index count : counts) work += square(static_cast<double>(count)) / 2;
    return work;
}

}  // namespace

DenseMatrix dense_gram(const SparseMatrix& a, ConstSpan weights) {
    DenseMatrix gram(a.rows, a.rows);
    for (Index i = 0; i < a.columns; ++i) {
        for (Index k = a.start[i]; weights[i] > 0 && k < a.start[i + 1]; ++k) {
            const double factor = weights[i] * a.value[k];
            const Span column = gram.column(a.row[k]);
            for (Index q = k; q < a.start[i + 1]; ++q) column[a.row[q]] += factor * a.value[q];
        }
    }
    return gram;
}

void add_curvature_product(Span out, const SparseMatrix& features, ConstSpan curvatures, ConstSpan in) {
    for (Index i = 0; i < features.columns; ++i) {
        if (curvatures[i] == 0) continue;
        double sum = 0;
        const Index end = features.start[i + 1];
        for (Index k = features.start[i]; k < end; ++k) sum += features.value[k] * in[features.row[k]];
        sum *= curvatures[i];
        for (Index k = features.start[i]; k < end; ++k) out[features.row[k]] += sum * features.value[k];
    }
}

SampleHessian::SampleHessian(const SparseMatrix& features, Vector curvatures, Vector diagonal, Index solves)
    : features_(features), curvatures_(std::move(curvatures)), diagonal_(std::move(diagonal)) {
    Indices in_sample(features.columns, 0);
    Indices in_feature(features.rows, 0);
    for (Index i = 0; i < features.columns; ++i) in_sample[i] = features.count_in(i);
    const double by_features = factor_work(features.rows, in_sample);
    if (factor_work(features.columns, {}) < by_features) {  // or else the order alone decides
        for (const Index j : features.row) ++in_feature[j];
    }
    const double by_samples = factor_work(features.columns, in_feature);
    const double allowed = std::max(1e8, 150 * static_cast<double>(solves * features.nonzeros()));
    if (by_samples < std::min(by_features, allowed) && factor_by_samples()) {
        way_ = Way::woodbury;
    } else if (by_features < allowed && factor_by_features()) {
        way_ = Way::factor;
    }
}

bool SampleHessian::factor_by_features() {
    factor_ = dense_gram(features_, curvatures_);
    for (Index j = 0; j < factor_.rows; ++j) factor_(j, j) += 1e-13 * factor_(j, j) + diagonal_[j];
    return cholesky(factor_);
}

// I + B' diag(diagonal)⁻¹ B, for B = A diag(curvatures)^(1/2).
bool SampleHessian::factor_by_samples() {
    double trace = 0;
    features_.for_each([&](Index j, Index i, double value) { trace += curvatures_[i] * square(value) / diagonal_[j]; });
    if (!(trace < 1e7)) return false;  // the formula cancels as many digits as this has
    SparseMatrix by_feature = transpose(features_);
    for (Index k = 0; k < by_feature.nonzeros(); ++k) by_feature.value[k] *= std::sqrt(curvatures_[by_feature.row[k]]);
    factor_ = dense_gram(by_feature, quotient(Vector(diagonal_.size(), 1.0), diagonal_));
    add_to_diagonal(factor_, 1);
    return cholesky(factor_);
}

Vector SampleHessian::solve(ConstSpan right_side, double accuracy) const {
    if (way_ == Way::woodbury) return solve_by_samples(right_side);
    if (way_ == Way::iteration) return solve_by_iteration(right_side, accuracy);
    Vector solution(right_side.begin(), right_side.end());
    cholesky_solve(factor_, solution);
    return solution;
}

Vector SampleHessian::solve_by_samples(ConstSpan right_side) const {
    Vector inner(features_.columns, 0.0);
    const auto weigh = [&] {
        for (Index i = 0; i < length(inner); ++i) inner[i] *= std::sqrt(curvatures_[i]);
    };
    add_transposed_product(inner, 1, features_, quotient(right_side, diagonal_));
    weigh();
    cholesky_solve(factor_, inner);
    weigh();
    Vector rest(right_side.begin(), right_side.end());
    add_product(rest, -1, features_, inner);
    return quotient(rest, diagonal_);
}

// In units with a unit diagonal, so that the stopping test does not depend on the features' scale.
Vector SampleHessian::solve_by_iteration(ConstSpan right_side, double accuracy) const {
    Vector unit = diagonal_;
    features_.for_each([&](Index j, Index i, double value) { unit[j] += curvatures_[i] * square(value); });
    for (double& value : unit) value = 1 / std::sqrt(value);
    Vector move(unit.size());
    const auto apply = [&](ConstSpan in, Span out) {
        for (Index j = 0; j < features_.rows; ++j) {
            move[j] = unit[j] * in[j];
            out[j] = diagonal_[j] * move[j];
        }
        add_curvature_product(out, features_, curvatures_, move);
        for (Index j = 0; j < features_.rows; ++j) out[j] *= unit[j];
    };
    const Vector scaled = product(right_side, unit);
    Vector solution(features_.rows, 0.0);
    ConjugateGradient().solve(apply, ConjugateGradient::unpreconditioned, scaled, solution, accuracy * norm(scaled),
                              500);
    return product(solution, unit);
}

}  // namespace chorda
