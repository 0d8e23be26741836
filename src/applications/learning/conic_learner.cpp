#include "applications/learning/learner.hpp"
#include "base/error.hpp"
#include "problem/problem_builder.hpp"
#include "solver/method_table.hpp"
#include "solver/service.hpp"

namespace chorda {
namespace {

/// Writes a model as a conic problem. The weights are its first variables, and each sample owns a row of its first
/// cone.
class ConicForm {
public:
    explicit ConicForm(const LearningProblem& problem)
        : problem_(problem), count_(problem.count()), sample_weight_(1 / static_cast<double>(count_)) {
        builder.add_variables(problem.features.rows);
        own_ = builder.add_variables(count_);
        if (problem.model.loss == SampleLoss::hinge) add_hinge_losses();
        if (problem.model.loss == SampleLoss::squared) add_squared_losses();
        if (problem.model.loss == SampleLoss::logistic) add_logistic_losses();
        problem.model.is_sparse ? add_absolute_penalty() : add_squared_penalty();
    }

    ProblemBuilder builder;

private:
    void add_score(Index cone, Index row, Index sample, double factor) {
        const SparseMatrix& features = problem_.features;
        for (Index k = features.start[sample]; k < features.start[sample + 1]; ++k) {
            builder.add_entry(cone, row, features.row[k], factor * features.value[k]);
        }
    }

    // z >= 1 - target score and z >= 0
    void add_hinge_losses() {
        const Index cone = builder.add_cone(Cone::nonnegative(2 * count_));
        for (Index i = 0; i < count_; ++i) {
            builder.add_cost(own_ + i, sample_weight_);
            add_score(cone, i, i, -problem_.targets[i]);
            builder.add_entry(cone, i, own_ + i, -1);
            builder.add_entry(cone, i, ProblemBuilder::right_side, -1);
            builder.add_entry(cone, count_ + i, own_ + i, -1);
        }
    }

    // z = score - target
    void add_squared_losses() {
        const Index cone = builder.add_cone(Cone::zero(count_));
        for (Index i = 0; i < count_; ++i) {
            builder.add_quadratic(own_ + i, own_ + i, sample_weight_);
            add_score(cone, i, i, 1);
            builder.add_entry(cone, i, own_ + i, -1);
            builder.add_entry(cone, i, ProblemBuilder::right_side, problem_.targets[i]);
        }
    }

    // exp(-z) + exp(-z - target score) <= 1
    void add_logistic_losses() {
        const Index sums = builder.add_cone(Cone::nonnegative(count_));
        for (Index i = 0; i < count_; ++i) {
            builder.add_cost(own_ + i, sample_weight_);
            builder.add_entry(sums, i, ProblemBuilder::right_side, 1);
            for (const bool with_score : {false, true}) {
                const Index term = builder.add_variables(1);
                const Index cone = builder.add_cone(Cone::exponential());
                builder.add_entry(sums, i, term, 1);
                builder.add_entry(cone, 0, own_ + i, 1);
                if (with_score) add_score(cone, 0, i, problem_.targets[i]);
                builder.add_entry(cone, 1, ProblemBuilder::right_side, 1);
                builder.add_entry(cone, 2, term, -1);
            }
        }
    }

    void add_squared_penalty() {
        for (Index j = 0; j < problem_.dimension(); ++j) builder.add_quadratic(j, j, problem_.lambda);
    }

    void add_absolute_penalty() {
        const Index sizes = builder.add_variables(problem_.dimension());
        const Index cone = builder.add_cone(Cone::nonnegative(2 * problem_.dimension()));
        for (Index j = 0; j < problem_.dimension(); ++j) {
            builder.add_cost(sizes + j, problem_.lambda);
            for (const Index side : {0, 1}) {
                builder.add_entry(cone, 2 * j + side, j, side == 0 ? 1 : -1);
                builder.add_entry(cone, 2 * j + side, sizes + j, -1);
            }
        }
    }

    const LearningProblem& problem_;
    Index count_;
    double sample_weight_;
    Index own_ = 0;  // the first of the samples' variables z
};

class ConicLearner : public Learner {
public:
    ConicLearner(const LearningProblem& problem, Settings settings, Communicator* workers)
        : problem_(problem),
          settings_(std::move(settings)),
          conic_(ConicForm(problem).builder.build()),
          structure_(conic_.layout, false) {
        const MethodEntry& entry = find_method(settings_.method);
        if (const std::string reason = entry.refusal(conic_); !reason.empty()) {
            fail("the method {} cannot fit the model {}: {}; use auto", entry.name, problem.model.name, reason);
        }
        if (workers != nullptr) {
            settings_.ranks = workers;
            announce_method(*workers, settings_.method);
        }
        method_ = entry.create(conic_, structure_, settings_);
        method_->start({settings_.tolerance});
    }

    void step() override { method_->step(); }
    bool check_due() const override { return method_->status().check_due; }
    bool stalled() const override { return method_->status().stalled; }
    std::string summary() const override { return method_->summary(); }
    std::string describe() const override { return settings_.ranks->size() > 1 ? "; " + method_->describe() : ""; }

    Estimate estimate() override {
        const Point& point = method_->candidate();
        Estimate result{{point.x.begin(), point.x.begin() + problem_.features.rows}, {}};
        if (problem_.model.loss == SampleLoss::logistic) return result;
        for (Index i = 0; i < problem_.count(); ++i) {
            const double sign = problem_.model.is_classifier() ? -problem_.targets[i] : 1;
            result.slopes.push_back(sign * static_cast<double>(problem_.count()) * point.y[i]);
        }
        return result;
    }

private:
    const LearningProblem& problem_;
    Settings settings_;
    Problem conic_;
    Structure structure_;
    std::unique_ptr<Engine> method_;
};

}  // namespace

std::unique_ptr<Learner> make_conic_learner(const LearningProblem& problem, const Settings& settings,
                                            Communicator* workers) {
    return std::make_unique<ConicLearner>(problem, settings, workers);
}

}  // namespace chorda
