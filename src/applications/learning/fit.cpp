#include "applications/learning/fit.hpp"

#include <algorithm>
#include <numeric>

#include "composite/monitor.hpp"
#include "io/text/agreement.hpp"
#include "io/text/text_scanner.hpp"
#include "linalg/vector_ops.hpp"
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
        best_ = problem.bounds(weights_);
    }

    void step() override {
        learner_->step();
        ++steps_;
    }

    void measure(composite::Result& point) override {
        Estimate estimate = learner_->estimate();
        const ObjectiveBounds bounds =
            estimate.bounds ? *estimate.bounds : problem_.bounds(estimate.weights, std::move(estimate.slopes));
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

    bool check_due() const override { return learner_->check_due(); }
    bool prefers_last() const override { return true; }
    bool stalled() const override { return learner_->stalled() || steps_ > 2 * marked_step_ + patience_; }

    std::string describe() const override {
        return fmt::format("{} with lambda {:g} on {} samples of {} features{}", problem_.model.name, problem_.lambda,
                           problem_.total_count, problem_.dimension(), learner_->describe());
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
    Communicator& ranks = *samples.ranks;
    double least = infinity;
    double most = -infinity;
    for (const double label : samples.labels) {
        least = std::min(least, label);
        most = std::max(most, label);
    }
    least = -max_over(ranks, -least);
    most = max_over(ranks, most);
    model.classes = {samples.label_text(least), samples.label_text(most)};
    if (least == most) fail("{} needs two classes, but every label is {}", model.name, quoted_field(model.classes[0]));
    const Placement place(ranks, samples.count());
    Vector targets;
    in_file_order(ranks, [&] {
        for (const double label : samples.labels) {
            if (label != least && label != most) {
                fail(
                    "{} needs two classes, but the labels include {}, {} and, in sample {}, {}; ridge and lasso fit "
                    "numbers{}",
                    model.name, quoted_field(model.classes[0]), quoted_field(model.classes[1]),
                    place.before + length(targets) + 1, quoted_field(samples.label_text(label)),
                    samples.label_column.empty() ? "" : ", and --label picks another column");
            }
            targets.push_back(label == most ? 1 : -1);
        }
    });
    return targets;
}

void check_numbers(const FitRequest& request, const LearningModel& model) {
    if (!(request.lambda > 0 && request.lambda < infinity))
        fail("lambda is {}, but must be positive and finite", request.lambda);
    if (request.power && model.loss != SampleLoss::smoothed_hinge) fail("--power is for the model smoothed-hinge");
    if (request.power && !(*request.power >= 3 && *request.power <= 1e6))
        fail("the power is {}; it must be from 3 to 1e6", *request.power);
    if (request.nodes && *request.nodes < 1) fail("the number of nodes is {}; it must be 1 or more", *request.nodes);
    if (request.shift && !(*request.shift >= 0 && *request.shift <= 1e100))
        fail("mu is {}; it must be from 0 to 1e100", *request.shift);
}

Vector checked_importances(const FitRequest& request, const Samples& samples) {
    if (!request.start.empty() && (length(request.start) != samples.features.rows + 1 || !all_finite(request.start)))
        fail("the start needs {} finite numbers: a weight for each feature, and the intercept",
             samples.features.rows + 1);
    Vector values = request.importances;
    if (values.empty()) return values;
    if (length(values) != samples.count())
        fail("there are {} sample weights for {} samples", values.size(), samples.count());
    const double total = std::accumulate(values.begin(), values.end(), 0.0);
    if (!(total > 0 && total < infinity && std::ranges::min(values) >= 0))
        fail("the sample weights must be finite and not negative, and not all zero");
    scale(values, static_cast<double>(samples.count()) / total);
    return values;
}

// Empty when the method can fit the model.
std::string method_refusal(std::string_view method, const LearningModel& model) {
    if (method == own_method(model)) return {};
    if (is_network_method(method)) return network_refusal(method, model);
    if (method == "newton" || method == "coordinate") return fmt::format("use {}", own_method(model));
    try {
        find_method(method);
    } catch (const Error& error) {
        fail("{}, and for fit also newton, coordinate, {}", error.what(), network_method_names());
    }
    return model.loss == SampleLoss::smoothed_hinge ? "it is not written as a conic problem; use auto" : "";
}

// The table's tolerances are for residuals; a method that gains digits slowly is asked for one per cent here.
double usual_tolerance(std::string_view method, const LearningModel& model) {
    if (method == own_method(model) || is_network_method(method)) return own_method_tolerance;
    const double table_tolerance = find_method(method).default_tolerance;
    return table_tolerance >= 1e-3 ? 1e-2 : table_tolerance;
}

std::unique_ptr<Training> start_training(LearningProblem& problem, const FitRequest& request, const Settings& settings,
                                         NetworkUse& use) {
    if (is_network_method(settings.method))
        return std::make_unique<Training>(problem, make_network_learner(problem, request, settings, use), 2000);
    if (settings.method != own_method(problem.model))
        return std::make_unique<Training>(problem, make_conic_learner(problem, settings, request.workers), 10000);
    return std::make_unique<Training>(
        problem,
        make_own_learner(problem, problem.penalty(),
                         request.start.empty() ? Vector(problem.features.rows, 0.0) : problem.centred(request.start)),
        200);
}

}  // namespace

std::string choose_fit_method(const FitRequest& request, const Settings& settings) {
    const LearningModel& model = find_learning_model(request.model);
    check_numbers(request, model);
    const bool wants_nodes = request.nodes || request.shift || !request.shuffle;
    const Index ranks = settings.ranks->size();
    std::string method = settings.method;
    if (method == "auto")
        method = wants_nodes || (ranks > 1 && model.loss != SampleLoss::hinge) ? "disco" : own_method(model);
    if (const std::string reason = method_refusal(method, model); !reason.empty())
        fail("the method {} cannot fit the model {}: {}", method, model.name, reason);
    if (wants_nodes && !is_network_method(method))
        fail("--nodes, --mu and --no-shuffle are for the methods {}", network_method_names());
    if ((!request.importances.empty() || !request.start.empty()) && (method != own_method(model) || ranks > 1))
        fail("sample weights and a start are for the method {}, in one process", own_method(model));
    if (request.shift && method == "lbfgs") fail("the method lbfgs has no use for --mu");
    if (!request.shuffle && request.nodes.value_or(ranks) < ranks)
        fail("--no-shuffle needs a node for each of the {} ranks", ranks);
    return method;
}

Fit fit_model(const Samples& samples, const FitRequest& request, Settings settings, const Callbacks& callbacks) {
    settings.method = choose_fit_method(request, settings);
    if (!on_any(*settings.ranks, !samples.labels.empty())) fail("there are no labelled samples");
    const LearningModel& kind = find_learning_model(request.model);
    Fit fit{
        {request.model, request.lambda, {}, 0, {}, samples.feature_names, samples.label_column, samples.first_index}};
    LearningProblem problem(kind, samples.features,
                            kind.is_classifier() ? class_targets(samples, fit.model) : samples.labels, request.lambda,
                            *settings.ranks, checked_importances(request, samples));
    if (request.power) problem.loss.power = *request.power;
    if (kind.loss == SampleLoss::smoothed_hinge) fit.model.power = problem.loss.power;

    settings.tolerance = settings.tolerance.value_or(usual_tolerance(settings.method, kind));
    composite::Options options = composite::options_of(settings);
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
    const composite::Result result = composite::run(
        settings.method, options, [&] { return start_training(problem, request, settings, fit.network); });

    fit.model.weights.assign(result.x.begin(), result.x.end() - 1);
    fit.model.intercept = problem.original_intercept(result.x);
    fit.outcome = {
        static_cast<Status>(result.status), {}, measures_of(result), result.method, result.iteration, result.seconds,
        result.history.front().seconds};
    return fit;
}

}  // namespace chorda
