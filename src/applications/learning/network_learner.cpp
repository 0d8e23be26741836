#include "applications/learning/fit.hpp"

#include <algorithm>
#include <cmath>

#include "applications/learning/sample_network.hpp"
#include "base/error.hpp"
#include "base/names.hpp"
#include "composite/disco/descent.hpp"

namespace chorda {
namespace {

struct NetworkMethod {
    std::string_view name;
    bool takes_lasso;
    std::optional<disco::Variant> variant;
};

constexpr NetworkMethod network_methods[] = {
    {"disco", true, disco::Variant::plain},
    {"disco-adaptive", false, disco::Variant::adaptive},
    {"disco-simple", true, disco::Variant::simple},
    {"disco-composite", true, disco::Variant::composite},
    {"dane", true, {}},
    {"lbfgs", false, {}},
};

Nodes arrange_nodes(LearningProblem& problem, const FitRequest& request, Index seed) {
    const Index ranks = problem.ranks.size();
    const Index count = std::min(request.nodes.value_or(ranks), problem.total_count);
    if (!request.shuffle) return cut_into_nodes(problem, problem.ranks, std::max(count, ranks));
    return deal_to_nodes(problem, problem.ranks, count, seed);
}

// A gradient of norm g proves a gap of about g²/(2λ), so a model need not be solved much beyond what the tolerance
// asks. The model of a squared loss is the function itself, which needs no damping and few new gradients.
disco::Rules tuned_rules(const LearningProblem& problem, disco::Variant variant, double tolerance) {
    const bool is_quadratic = problem.loss.kind == SampleLoss::squared;
    const double fraction = is_quadratic ? 1e-3 : 0.1;
    const double convexity = problem.model.is_sparse ? 0 : problem.lambda;
    const auto forcing = [=](double norm, double value) {
        const double sufficient_residual = std::sqrt(convexity * tolerance * value);
        return 5 * sufficient_residual > fraction * norm ? std::min(sufficient_residual, norm / 2) : fraction * norm;
    };
    const Index affordable = 50'000'000 / problem.features.rows;  // in 800 MB
    return {.variant = variant,
            .scaling = is_quadratic ? 0.0 : 1.0,
            .forcing = forcing,
            .recycled = variant == disco::Variant::simple ? 0 : std::min<Index>(30, affordable)};
}

class NetworkLearner : public Learner {
public:
    NetworkLearner(LearningProblem& problem, const FitRequest& request, const Settings& settings, NetworkUse& use)
        : network_(problem, arrange_nodes(problem, request, settings.seed), request.shift),
          ranks_(problem.ranks.size()),
          use_(use) {
        use_ = {network_.nodes().count, 0};
        if (const auto variant = find_named(network_methods, settings.method)->variant) {
            method_ = make_disco(network_, settings.as_printed()
                                               ? disco::Rules{.variant = *variant, .as_printed = true}
                                               : tuned_rules(problem, *variant, settings.tolerance.value_or(0)));
        } else {
            method_ = settings.method == "dane" ? make_dane(network_, !settings.as_printed()) : make_lbfgs(network_);
        }
    }

    void step() override {
        method_->step();
        ++use_.rounds;
    }

    Estimate estimate() override {
        if (use_.rounds == 0 || method_->has_moved()) return {method_->iterate().weights, {}, network_.last_bounds()};
        ++use_.rounds;  // the verifier's, at a limit
        return {method_->proposal(), {}, {}};
    }

    bool check_due() const override { return method_->has_moved(); }
    bool stalled() const override { return method_->stalled(); }

    std::string describe() const override {
        return fmt::format(", in {} node{} on {} rank{}; a step is a round of communication", use_.nodes,
                           use_.nodes == 1 ? "" : "s", ranks_, ranks_ == 1 ? "" : "s");
    }

    std::string summary() const override {
        return use_.nodes > 1 ? "fewer nodes, or a larger lambda, need fewer rounds" : "";
    }

private:
    SampleNetwork network_;
    Index ranks_;
    NetworkUse& use_;
    std::unique_ptr<disco::Descent> method_;
};

}  // namespace

bool is_network_method(std::string_view method) { return find_named(network_methods, method) != nullptr; }

std::string network_method_names() { return names_of(network_methods); }

std::string network_refusal(std::string_view method, const LearningModel& model) {
    if (model.loss == SampleLoss::hinge) return "the hinge is not smooth; use the model smoothed-hinge, or auto";
    if (model.is_sparse && !find_named(network_methods, method)->takes_lasso)
        return "it needs a smooth and strongly convex penalty; use disco";
    return {};
}

std::unique_ptr<Learner> make_network_learner(LearningProblem& problem, const FitRequest& request,
                                              const Settings& settings, NetworkUse& use) {
    return std::make_unique<NetworkLearner>(problem, request, settings, use);
}

}  // namespace chorda
