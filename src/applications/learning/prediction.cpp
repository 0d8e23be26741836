#include "applications/learning/prediction.hpp"

#include <cmath>

#include "applications/learning/learning_problem.hpp"
#include "io/text/agreement.hpp"
#include "io/text/text_scanner.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

ColumnRoles columns_of(const LinearModel& model) {
    const bool classifies = find_learning_model(model.name).is_classifier();
    if (length(model.classes) != (classifies ? 2 : 0))
        fail("the model {} needs {} classes", model.name, classifies ? "two" : "no");
    return {model.label_column, classifies, length(model.weights), model.feature_names, model.first_index};
}

Vector model_scores(const LinearModel& model, const Samples& samples) {
    Vector scores(samples.count(), model.intercept);
    samples.features.for_each([&](Index feature, Index sample, double value) {
        if (feature < length(model.weights)) scores[sample] += model.weights[feature] * value;
    });
    const Placement place(*samples.ranks, samples.count());
    in_file_order(*samples.ranks, [&] {
        for (Index i = 0; i < samples.count(); ++i) {
            if (!std::isfinite(scores[i])) fail("the score of sample {} overflows", place.before + i + 1);
        }
    });
    return scores;
}

double model_quality(const LinearModel& model, const Samples& samples) {
    Communicator& ranks = *samples.ranks;
    if (!on_any(ranks, !samples.labels.empty())) fail("there are no labels to score the model by");
    Vector scores = model_scores(model, samples);
    const Placement place(ranks, samples.count());
    const auto count = static_cast<double>(place.total);
    if (model.classes.empty()) {
        add_scaled(scores, -1, samples.labels);
        return norm(from_every_rank(ranks, norm(scores))) / std::sqrt(count);
    }
    double right = 0;
    in_file_order(ranks, [&] {
        for (Index i = 0; i < samples.count(); ++i) {
            const std::string label = samples.label_text(samples.labels[i]);
            const auto is_class = [&](Index k) {
                return label == model.classes[k] || is_old_spelling(model.classes[k], label);
            };
            if (!is_class(0) && !is_class(1)) {
                fail("sample {} has the label {}, but the model's classes are {} and {}", place.before + i + 1,
                     quoted_field(label), quoted_field(model.classes[0]), quoted_field(model.classes[1]));
            }
            right += is_class(scores[i] > 0 ? 1 : 0) ? 1 : 0;
        }
    });
    return sum_over(ranks, right) / count;
}

}  // namespace chorda
