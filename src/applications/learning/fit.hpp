#pragma once

#include "applications/learning/learner.hpp"
#include "control/supervisor.hpp"
#include "io/samples/model_file.hpp"
#include "io/samples/samples.hpp"

namespace chorda {

struct FitRequest {
    std::string model;
    double lambda;
    std::optional<double> power;  ///< of the smoothed hinge

    // For the distributed methods.
    std::optional<Index> nodes;   ///< one per rank when unset, and never more than there are samples
    std::optional<double> shift;  ///< μ
    bool shuffle = true;

    /// Ranks that serve the conic method (solver/service.hpp), while this one holds all the samples.
    Communicator* workers = nullptr;

    // For the methods newton and coordinate.
    Vector importances;  ///< of the samples, in the mean of their losses
    Vector start;        ///< weights, and then the intercept
};

struct NetworkUse {
    Index nodes = 0;  ///< zero unless the method is distributed
    Index rounds = 0;
};

struct Fit {
    LinearModel model;
    Solution
        outcome;  ///< without a point. The primal objective is the model's, and the dual a bound below every model's
    NetworkUse network;
};

/// The method that the settings name, or that `auto` stands for. Throws an Error for a request that it cannot serve.
std::string choose_fit_method(const FitRequest& request, const Settings& settings);

/// The status is `optimal` when the objective is proved to be within the tolerance of the least, relatively. The
/// samples must be shared among the settings' ranks, and only a distributed method takes more than one.
Fit fit_model(const Samples& samples, const FitRequest& request, Settings settings, const Callbacks& callbacks = {});

/// Whether this names DiSCO, a variant of it, or one of its baselines.
bool is_network_method(std::string_view method);

/// With commas between them.
std::string network_method_names();

/// Why such a method cannot fit a model; empty when it can.
std::string network_refusal(std::string_view method, const LearningModel& model);

/// Moves the problem's samples to their nodes. A step is a round of communication; `use` counts them.
std::unique_ptr<Learner> make_network_learner(LearningProblem& problem, const FitRequest& request,
                                              const Settings& settings, NetworkUse& use);

}  // namespace chorda
