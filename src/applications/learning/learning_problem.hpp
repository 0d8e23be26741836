#pragma once

#include <string_view>

#include "applications/learning/shard.hpp"
#include "network/collectives.hpp"

namespace chorda {

struct LearningModel {
    std::string_view name;
    SampleLoss loss;
    bool is_sparse;  ///< the penalty is λ|w|_1, not λ|w|²/2

    bool is_classifier() const { return loss != SampleLoss::squared; }
};

/// Throws an Error that lists the names.
const LearningModel& find_learning_model(std::string_view name);

struct ObjectiveBounds {
    double objective = infinity;
    double lower = 0;  ///< no model has a smaller objective

    double gap() const { return objective > lower ? 1 - lower / objective : 0; }
};

/// min mean loss(w'u + intercept, target) + λ penalty(w), over the samples of all ranks; as a shard it is this rank's.
/// Dense features and the targets of a regression are centred, which moves only the intercept.
class LearningProblem : public Shard {
public:
    /// `samples` has a column per sample. The targets of a classifier are 1 and -1.
    LearningProblem(const LearningModel& kind, const SparseMatrix& samples, Vector sample_targets, double weight,
                    Communicator& group = one_rank(), Vector sample_importances = {});

    Penalty penalty() const;

    /// The verifier: the objective at the weights, and the dual function at the slopes once they are made feasible.
    /// Without slopes it takes those at the weights' own scores, and can then give the mean loss's gradient from the
    /// same sum over the ranks.
    ObjectiveBounds bounds(ConstSpan weights, Vector slopes = {}, Vector* loss_gradient = nullptr) const;

    /// The intercept for the data as they were given.
    double original_intercept(ConstSpan weights) const;

    /// The other way: weights with such an intercept, for the centred data.
    Vector centred(Vector weights) const;

    const LearningModel& model;
    double lambda;
    Communicator& ranks;
    Index total_count;

private:
    double mean_of(ConstSpan values) const;
    void find_feature_shift(const SparseMatrix& samples);
    void store_centred(const SparseMatrix& samples);
    void balance(Vector& slopes) const;

    Vector feature_shift_;
    double target_shift_ = 0;
};

}  // namespace chorda
