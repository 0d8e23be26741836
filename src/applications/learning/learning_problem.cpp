#include "applications/learning/learning_problem.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/names.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr LearningModel model_table[] = {
    {"svm", SampleLoss::hinge, false},         {"smoothed-hinge", SampleLoss::smoothed_hinge, false},
    {"logistic", SampleLoss::logistic, false}, {"ridge", SampleLoss::squared, false},
    {"lasso", SampleLoss::squared, true},
};

}  // namespace

const LearningModel& find_learning_model(std::string_view name) {
    if (const LearningModel* model = find_named(model_table, name)) return *model;
    fail("there is no model '{}'; the models are {}, and completion for a matrix", name, names_of(model_table));
}

LearningProblem::LearningProblem(const LearningModel& kind, const SparseMatrix& samples, Vector sample_targets,
                                 double weight, Communicator& group, Vector sample_importances)
    : Shard{{kind.loss}, SparseMatrix(samples.rows + 1, 0), std::move(sample_targets), std::move(sample_importances)},
      model(kind),
      lambda(weight),
      ranks(group),
      total_count(static_cast<Index>(sum_over(group, static_cast<double>(samples.columns)))) {
    const double largest = max_over(ranks, std::max(max_abs(samples.value), max_abs(targets)));
    if (largest > 1e100) fail("the data hold a value of size {:g}, whose powers would overflow; rescale them", largest);
    find_feature_shift(samples);
    store_centred(samples);
    if (!model.is_classifier()) target_shift_ = mean_of(targets);
    for (double& target : targets) target -= target_shift_;
}

// Measured from one of the values, so that the mean of equal values is that value exactly.
double LearningProblem::mean_of(ConstSpan values) const {
    const double origin = max_over(ranks, values.empty() ? -infinity : values[0]);
    double sum = 0;
    for (Index i = 0; i < length(values); ++i) sum += importance(i) * (values[i] - origin);
    return origin + sum_over(ranks, sum) / static_cast<double>(total_count);
}

void LearningProblem::find_feature_shift(const SparseMatrix& samples) {
    Vector counts(samples.rows, 0.0);
    Vector origins(samples.rows, -infinity);
    samples.for_each([&](Index j, Index i, double value) {
        if (counts[j] == 0) origins[j] = value;
        counts[j] += importance(i);
    });
    sum_over(ranks, counts);
    max_over(ranks, origins);
    feature_shift_.assign(samples.rows, 0.0);
    samples.for_each(
        [&](Index j, Index i, double value) { feature_shift_[j] += importance(i) * (value - origins[j]); });
    sum_over(ranks, feature_shift_);
    const auto total = static_cast<double>(total_count);
    for (Index j = 0; j < samples.rows; ++j)
        feature_shift_[j] = 2 * counts[j] > total ? origins[j] * (counts[j] / total) + feature_shift_[j] / total : 0;
}

void LearningProblem::store_centred(const SparseMatrix& samples) {
    Indices shifted;
    for (Index j = 0; j < samples.rows; ++j) {
        if (feature_shift_[j] != 0) shifted.push_back(j);
    }
    shifted.push_back(samples.rows);
    const auto store = [&](Index j, double value) {
        if (value == 0) return;
        features.row.push_back(j);
        features.value.push_back(value);
    };
    features.row.reserve(samples.nonzeros() + length(shifted) * samples.columns / 2 + samples.columns);
    features.value.reserve(features.row.capacity());
    for (Index i = 0; i < samples.columns; ++i) {
        Index k = samples.start[i];
        const Index end = samples.start[i + 1];
        for (const Index j : shifted) {
            for (; k < end && samples.row[k] < j; ++k) store(samples.row[k], samples.value[k]);
            const double value = k < end && samples.row[k] == j ? samples.value[k++] : 0;
            store(j, j == samples.rows ? 1 : value - feature_shift_[j]);
        }
        features.start.push_back(length(features.row));
    }
    features.columns = samples.columns;
}

Penalty LearningProblem::penalty() const {
    const Vector none(features.rows, 0.0);
    Vector weights(features.rows, lambda);
    weights.back() = 0;
    return model.is_sparse ? Penalty{none, none, weights} : Penalty{weights, none, {}};
}

double LearningProblem::original_intercept(ConstSpan weights) const {
    return weights.back() + target_shift_ - dot(feature_shift_, weights.first(dimension()));
}

Vector LearningProblem::centred(Vector weights) const {
    weights.back() -= original_intercept(weights) - weights.back();
    return weights;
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
        sums[slopes[i] > 0 ? 1 : 0] += importance(i) * std::abs(slopes[i]);
    }
    sum_over(ranks, sums);
    const double least = std::min(sums[0], sums[1]);
    for (double& value : slopes) value *= least > 0 ? least / sums[value > 0 ? 1 : 0] : 0;
}

ObjectiveBounds LearningProblem::bounds(ConstSpan weights, Vector slopes, Vector* loss_gradient) const {
    if (!all_finite(weights) || !all_finite(slopes)) return {};
    const double sample_weight = 1 / static_cast<double>(total_count);
    const Vector score = scores(weights);
    for (Index i = length(slopes); i < count(); ++i) slopes.push_back(loss.slope(score[i], targets[i]));

    Vector sums(features.rows * (loss_gradient != nullptr ? 2 : 1), 0.0);
    if (loss_gradient != nullptr) add_product(Span(sums).last(features.rows), sample_weight, features, slopes);
    balance(slopes);
    add_product(Span(sums).first(features.rows), sample_weight, features,
                importances.empty() ? slopes : product(slopes, importances));
    sum_over(ranks, sums);
    if (loss_gradient != nullptr) loss_gradient->assign(sums.end() - features.rows, sums.end());
    const ConstSpan pull = ConstSpan(sums).first(dimension());
    if (model.is_sparse) scale(slopes, lambda / std::max(lambda, max_abs(pull)));

    double means[2] = {0, 0};
    for (Index i = 0; i < count(); ++i) {
        means[0] += sample_weight * importance(i) * loss.value(score[i], targets[i]);
        means[1] -= sample_weight * importance(i) * loss.conjugate(slopes[i], targets[i]);
    }
    sum_over(ranks, means);
    auto [objective, lower] = means;
    for (const double weight : weights.first(dimension()))
        objective += lambda * (model.is_sparse ? std::abs(weight) : square(weight) / 2);
    if (!model.is_sparse) lower -= dot(pull, pull) / (2 * lambda);
    if (!std::isfinite(objective)) return {};
    return {objective, lower > 0 ? lower : 0};
}

}  // namespace chorda
