#pragma once

#include <memory>
#include <optional>
#include <string>

#include "applications/learning/learning_problem.hpp"

namespace chorda {

/// A model's weights, and a dual point: the slope of each sample's loss in its score.
struct Estimate {
    Vector weights;                         ///< the intercept comes last
    Vector slopes;                          ///< empty for the slopes at the model's own scores
    std::optional<ObjectiveBounds> bounds;  ///< the verifier's, when the learner has asked it already
};

/// A method that fits a model: a state and a step.
class Learner {
public:
    virtual ~Learner() = default;
    virtual void step() = 0;
    virtual Estimate estimate() = 0;
    virtual bool check_due() const { return true; }
    virtual bool stalled() const { return false; }

    /// For the log: more on how it is set up, and why it may have ended without a claim.
    virtual std::string describe() const { return {}; }
    virtual std::string summary() const { return {}; }
};

// These two minimize a shard's mean loss plus a penalty, from some weights on. The shard must outlive them.

/// For a smooth penalty.
std::unique_ptr<Learner> make_newton_learner(const Shard& shard, Penalty penalty, Vector weights);

/// For the squared loss, and a penalty with thresholds.
std::unique_ptr<Learner> make_coordinate_learner(const Shard& shard, Penalty penalty, Vector weights);

/// Whichever of the two fits.
inline std::unique_ptr<Learner> make_own_learner(const Shard& shard, Penalty penalty, Vector weights) {
    const auto make = penalty.thresholds.empty() ? make_newton_learner : make_coordinate_learner;
    return make(shard, std::move(penalty), std::move(weights));
}

struct Settings;

/// Any method of the table, on the model written as a conic problem.
std::unique_ptr<Learner> make_conic_learner(const LearningProblem& problem, const Settings& settings,
                                            Communicator* workers = nullptr);

}  // namespace chorda
