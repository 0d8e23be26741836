#include "applications/learning/fit.hpp"

#include <algorithm>
#include <cmath>

#include "applications/learning/learning_problem.hpp"
#include "io/text_scanner.hpp"
#include "linalg/vector_ops.hpp"
#include "methods/composite/monitor.hpp"
#include "solver/method_table.hpp"

namespace chorda {
namespace {

constexpr double own_method_tolerance = 1e-7;

std::string_view own_method(const LearningModel& model) { return model.is_sparse ? "coordinate" : "newton"; }

/// Keeps the best model and the best lower bound that a learner has offered.
class Training : public composite::Iteration {
public:
    Training(const LearningProblem& problem, std::unique_ptr<Learner> learner, Index patience)
        : problem_(problem), learner_(std::move(learner)), patience_(patience), weights_(problem.features.rows, 0.0) {
        best_ = problem.bounds({weights_, {}});
    }

    void step() override {
        learner_->step();
        ++steps_;
    }

    void measure(composite::Result& point) override {
        Estimate estimate = learner_->estimate();
        const ObjectiveBounds bounds = problem_.bounds(estimate);
        if (bounds.objective < best_.objective) weights_ = std::move(estimate.weights);
        best_ = {std::min(best_.objective, bounds.objective), std::max(best_.lower, bounds.lower)};
        if (best_.objective - best_.lower < 0.99 * marked_gap_) {
            marked_gap_ = best_.objective - best_.lower;
            marked_step_ = steps_;
        }
        point.x = weights_;
        point.objective = best_.objective;
        point.error = best_.gap();
    }

    bool has_news() const override { return learner_->has_news(); }
    bool prefers_last() const override { return true; }
    bool stalled() const override { return learner_->stalled() || steps_ > 2 * marked_step_ + patience_; }

    std::string describe() const override {
        return fmt::format("{} with lambda {:g} on {} samples of {} features", problem_.model.name, problem_.lambda,
                           problem_.count(), problem_.dimension());
    }

    std::string hint() const override { return learner_->summary(); }

private:
    const LearningProblem& problem_;
    std::unique_ptr<Learner> learner_;
    Index patience_;
    Vector weights_;
    ObjectiveBounds best_;
    Index steps_ = 0;
    Index marked_step_ = 0;
    double marked_gap_ = infinity;
};

// The larger of the two labels is the positive class.
Vector class_targets(const Samples& samples, LinearModel& model) {
    const auto [least, most] = std::ranges::minmax_element(samples.labels);
    model.classes = {samples.label_text(least - samples.labels.begin()),
                     samples.label_text(most - samples.labels.begin())};
    if (*least == *most)
        fail("{} needs two classes, but every label is {}", model.name, quoted_field(model.classes[0]));
    Vector targets;
    for (Index i = 0; i < samples.count(); ++i) {
        if (samples.labels[i] != *least && samples.labels[i] != *most) {
            fail(
                "{} needs two classes, but the labels include {}, {} and, in sample {}, {}; ridge and lasso fit "
                "numbers{}",
                model.name, quoted_field(model.classes[0]), quoted_field(model.classes[1]), i + 1,
                quoted_field(samples.label_text(i)),
                samples.label_column.empty() ? "" : ", and --label picks another column");
        }
        targets.push_back(samples.labels[i] == *most ? 1 : -1);
    }
    return targets;
}

}  // namespace

void check_fit_method(std::string_view model, std::string_view method) {
    const std::string_view own = own_method(find_learning_model(model));
    if (method == own) return;
    if (method == "newton" || method == "coordinate")
        fail("the method {} cannot fit the model {}; use {}", method, model, own);
    find_method(method);
}

Fit fit_model(const Samples& samples, std::string_view model, double lambda, const Settings& settings,
              const Callbacks& callbacks) {
    check_fit_method(model, settings.method);
    if (samples.labels.empty()) fail("there are no labelled samples");
    const LearningModel& kind = find_learning_model(model);
    Fit fit{{std::string(model), lambda, {}, 0, {}, samples.feature_names, samples.label_column}, {}};
    const LearningProblem problem(kind, samples.features,
                                  kind.is_classifier() ? class_targets(samples, fit.model) : samples.labels, lambda);

    const bool is_own = settings.method == "auto" || settings.method == own_method(kind);
    // The table's tolerances are for residuals; a method that gains digits slowly is asked for one per cent here.
    const double table_tolerance = is_own ? 0 : find_method(settings.method).default_tolerance;
    const double usual = is_own ? own_method_tolerance : table_tolerance >= 1e-3 ? 1e-2 : table_tolerance;
    composite::Options options = composite::options_of(settings);
    options.tolerance = settings.tolerance.value_or(usual);
    options.log = callbacks.log;
    options.interrupted = callbacks.interrupted;
    const auto measures_of = [](const composite::Report& report) {
        return Measures{.primal_objective = report.objective,
                        .dual_objective = report.objective * (1 - report.error),
                        .primal_residual = 0,
                        .dual_residual = 0,
                        .gap = report.error};
    };
    options.should_stop = [&](const composite::Report& report) {
        return callbacks.progress && !callbacks.progress({report.iteration, report.seconds, measures_of(report)});
    };
    const composite::Result result =
        composite::run(is_own ? own_method(kind) : std::string_view(settings.method), options, [&] {
            if (!is_own) return std::make_unique<Training>(problem, make_conic_learner(problem, settings), 10000);
            return std::make_unique<Training>(
                problem, (kind.is_sparse ? make_coordinate_learner : make_newton_learner)(problem), 200);
        });

    fit.model.weights.assign(result.x.begin(), result.x.end() - 1);
    fit.model.intercept = problem.original_intercept(result.x);
    fit.outcome = {
        static_cast<Status>(result.status), {}, measures_of(result), result.method, result.iteration, result.seconds,
        result.history.front().seconds};
    return fit;
}

ColumnRoles columns_of(const LinearModel& model) {
    const bool classifies = find_learning_model(model.name).is_classifier();
    if (length(model.classes) != (classifies ? 2 : 0))
        fail("the model {} needs {} classes", model.name, classifies ? "two" : "no");
    return {model.label_column, classifies, length(model.weights), model.feature_names};
}

Vector model_scores(const LinearModel& model, const Samples& samples) {
    Vector scores(samples.count(), model.intercept);
    samples.features.for_each([&](Index feature, Index sample, double value) {
        if (feature < length(model.weights)) scores[sample] += model.weights[feature] * value;
    });
    for (Index i = 0; i < samples.count(); ++i) {
        if (!std::isfinite(scores[i])) fail("the score of sample {} overflows", i + 1);
    }
    return scores;
}

double model_quality(const LinearModel& model, const Samples& samples) {
    if (samples.labels.empty()) fail("there are no labels to score the model by");
    Vector scores = model_scores(model, samples);
    const auto count = static_cast<double>(samples.count());
    if (model.classes.empty()) {
        add_scaled(scores, -1, samples.labels);
        return norm(scores) / std::sqrt(count);
    }
    double right = 0;
    for (Index i = 0; i < samples.count(); ++i) {
        const std::string label = samples.label_text(i);
        if (label != model.classes[0] && label != model.classes[1]) {
            fail("sample {} has the label {}, but the model's classes are {} and {}", i + 1, quoted_field(label),
                 quoted_field(model.classes[0]), quoted_field(model.classes[1]));
        }
        right += label == model.classes[scores[i] > 0 ? 1 : 0] ? 1 : 0;
    }
    return right / count;
}

}  // namespace chorda
