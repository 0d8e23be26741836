#pragma once

#include "applications/learning/fit.hpp"
#include "applications/learning/learner.hpp"

namespace chorda {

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
