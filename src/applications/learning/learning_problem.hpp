#pragma once

#include <memory>
#include <span>
#include <string>

#include "linalg/sparse_matrix.hpp"

namespace chorda {

enum class SampleLoss { hinge, logistic, squared };

struct LearningModel {
    std::string_view name;
    SampleLoss loss;
    bool is_sparse;  ///< the penalty is λ|w|_1, not λ|w|²/2

    bool is_classifier() const { return loss != SampleLoss::squared; }
};

std::span<const LearningModel> learning_models();

/// Throws an Error that lists the names.
const LearningModel& find_learning_model(std::string_view name);

/// A model's weights, and a dual point: the slope of each sample's loss in its score.
struct Estimate {
    Vector weights;  ///< the intercept comes last
    Vector slopes;   ///< empty for the slopes at the model's own scores
};

struct ObjectiveBounds {
    double objective = infinity;
    double lower = 0;  ///< no model has a smaller objective

    double gap() const { return objective > lower ? 1 - lower / objective : 0; }
};

/// min mean loss(w'u + intercept, target) + λ penalty(w). Dense features and the targets of a regression are centred,
/// which moves only the intercept.
class LearningProblem {
public:
    /// `samples` has a column per sample. The targets of a classifier are 1 and -1.
    LearningProblem(const LearningModel& kind, const SparseMatrix& samples, Vector sample_targets, double weight);

    Index count() const { return features.columns; }
    Index dimension() const { return features.rows - 1; }

    Vector scores(ConstSpan weights) const;

    /// The loss's derivative in the score; for the hinge, one of its subgradients.
    double slope(Index sample, double score) const;

    /// The verifier: the objective at the weights, and the dual function at the slopes once they are made feasible.
    ObjectiveBounds bounds(const Estimate& estimate) const;

    /// The intercept for the data as they were given.
    double original_intercept(ConstSpan weights) const;

    const LearningModel& model;
    SparseMatrix features;  ///< with a last row of ones
    Vector targets;
    double lambda;

private:
    double loss(Index sample, double score) const;
    double conjugate_loss(Index sample, double value) const;
    void balance(Vector& slopes) const;

    Vector feature_shift_;
    double target_shift_ = 0;
};

/// A method that fits a model: a state and a step.
class Learner {
public:
    virtual ~Learner() = default;
    virtual void step() = 0;
    virtual Estimate estimate() = 0;
    virtual bool has_news() const { return true; }
    virtual bool stalled() const { return false; }
    virtual std::string summary() const { return {}; }
};

/// For every model but the lasso.
std::unique_ptr<Learner> make_newton_learner(const LearningProblem& problem);

/// For the lasso.
std::unique_ptr<Learner> make_coordinate_learner(const LearningProblem& problem);

struct Settings;

/// Any method of the table, on the model written as a conic problem.
std::unique_ptr<Learner> make_conic_learner(const LearningProblem& problem, const Settings& settings);

}  // namespace chorda
