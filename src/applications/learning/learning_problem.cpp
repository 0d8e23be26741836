#include "applications/learning/learning_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/error.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr LearningModel model_table[] = {
    {"svm", SampleLoss::hinge, false},
    {"logistic", SampleLoss::logistic, false},
    {"ridge", SampleLoss::squared, false},
    {"lasso", SampleLoss::squared, true},
};

// Measured from the first value, so that the mean of equal values is that value exactly.
double mean_of(ConstSpan values) {
    double sum = 0;
    for (const double value : values) sum += value - values[0];
    return values[0] + sum / static_cast<double>(values.size());
}

double entropy_term(double share) { return share > 0 ? share * std::log(share) : 0; }

}  // namespace

std::span<const LearningModel> learning_models() { return model_table; }

const LearningModel& find_learning_model(std::string_view name) {
    std::string names;
    for (const LearningModel& model : model_table) {
        if (model.name == name) return model;
        names += fmt::format("{}{}", names.empty() ? "" : ", ", model.name);
    }
    fail("there is no model '{}'; the models are {}, and completion for a matrix", name, names);
}

LearningProblem::LearningProblem(const LearningModel& kind, const SparseMatrix& samples, Vector sample_targets,
                                 double weight)
    : model(kind), targets(std::move(sample_targets)), lambda(weight), feature_shift_(samples.rows, 0.0) {
    if (!(lambda > 0 && lambda < infinity)) fail("lambda is {}, but must be positive and finite", lambda);
    if (const double largest = std::max(max_abs(samples.value), max_abs(targets)); largest > 1e100) {
        fail("the data hold a value of size {:g}, whose powers would overflow; rescale them", largest);
    }
    SparseMatrix by_feature = transpose(samples);
    SparseMatrix centred(samples.columns, 0);
    const auto append = [&](Index first, Index last, const auto& sample_of, const auto& value_of) {
        for (Index k = first; k < last; ++k) {
            if (value_of(k) == 0) continue;
            centred.row.push_back(sample_of(k));
            centred.value.push_back(value_of(k));
        }
        centred.start.push_back(length(centred.row));
        ++centred.columns;
    };
    const auto itself = [](Index i) { return i; };
    Vector dense;
    for (Index j = 0; j < samples.rows; ++j) {
        if (2 * by_feature.count_in(j) <= samples.columns) {
            append(
                by_feature.start[j], by_feature.start[j + 1], [&](Index k) { return by_feature.row[k]; },
                [&](Index k) { return by_feature.value[k]; });
            continue;
        }
        dense.assign(samples.columns, 0.0);
        for (Index k = by_feature.start[j]; k < by_feature.start[j + 1]; ++k)
            dense[by_feature.row[k]] = by_feature.value[k];
        feature_shift_[j] = mean_of(dense);
        append(0, samples.columns, itself, [&](Index i) { return dense[i] - feature_shift_[j]; });
    }
    append(0, samples.columns, itself, [](Index) { return 1.0; });
    by_feature = {};
    features = transpose(centred);
    if (!model.is_classifier()) target_shift_ = mean_of(targets);
    for (double& target : targets) target -= target_shift_;
}

double LearningProblem::original_intercept(ConstSpan weights) const {
    return weights.back() + target_shift_ - dot(feature_shift_, weights.first(dimension()));
}

Vector LearningProblem::scores(ConstSpan weights) const {
    Vector result(count(), 0.0);
    add_transposed_product(result, 1, features, weights);
    return result;
}

double LearningProblem::loss(Index sample, double score) const {
    if (model.loss == SampleLoss::squared) return square(score - targets[sample]) / 2;
    const double margin = targets[sample] * score;
    if (model.loss == SampleLoss::hinge) return std::max(0.0, 1 - margin);
    return std::max(0.0, -margin) + std::log1p(std::exp(-std::abs(margin)));
}

double LearningProblem::slope(Index sample, double score) const {
    const double target = targets[sample];
    if (model.loss == SampleLoss::squared) return score - target;
    if (model.loss == SampleLoss::hinge) return target * score < 1 ? -target : 0;
    return -target / (1 + std::exp(target * score));
}

double LearningProblem::conjugate_loss(Index sample, double value) const {
    if (model.loss == SampleLoss::squared) return value * (value / 2 + targets[sample]);
    const double share = -targets[sample] * value;
    return model.loss == SampleLoss::hinge ? -share : entropy_term(share) + entropy_term(1 - share);
}

// The free intercept asks for slopes that add up to zero. A classifier's stay in their range if one side shrinks.
void LearningProblem::balance(Vector& slopes) const {
    if (!model.is_classifier()) {
        const double mean = mean_of(slopes);
        for (double& value : slopes) value -= mean;
        return;
    }
    double sums[2] = {0, 0};
    for (Index i = 0; i < count(); ++i) {
        slopes[i] = -targets[i] * std::clamp(-targets[i] * slopes[i], 0.0, 1.0);
        sums[slopes[i] > 0 ? 1 : 0] += std::abs(slopes[i]);
    }
    const double least = std::min(sums[0], sums[1]);
    for (double& value : slopes) value *= least > 0 ? least / sums[value > 0 ? 1 : 0] : 0;
}

ObjectiveBounds LearningProblem::bounds(const Estimate& estimate) const {
    if (!all_finite(estimate.weights) || !all_finite(estimate.slopes)) return {};
    const auto samples = static_cast<double>(count());
    const Vector score = scores(estimate.weights);
    double objective = 0;
    for (Index i = 0; i < count(); ++i) objective += loss(i, score[i]) / samples;
    for (const double weight : ConstSpan(estimate.weights).first(dimension())) {
        objective += lambda * (model.is_sparse ? std::abs(weight) : square(weight) / 2);
    }

    Vector slopes = estimate.slopes;
    for (Index i = length(slopes); i < count(); ++i) slopes.push_back(slope(i, score[i]));
    balance(slopes);
    Vector pull(features.rows, 0.0);
    add_product(pull, 1 / samples, features, slopes);
    pull.pop_back();
    if (model.is_sparse) scale(slopes, lambda / std::max(lambda, max_abs(pull)));
    double lower = model.is_sparse ? 0 : -dot(pull, pull) / (2 * lambda);
    for (Index i = 0; i < count(); ++i) lower -= conjugate_loss(i, slopes[i]) / samples;
    if (!std::isfinite(objective)) return {};
    return {objective, lower > 0 ? lower : 0};
}

}  // namespace chorda
