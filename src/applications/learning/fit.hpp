#pragma once

#include "io/model_file.hpp"
#include "io/samples.hpp"
#include "model/supervisor.hpp"

namespace chorda {

struct Fit {
    LinearModel model;
    Solution
        outcome;  ///< without a point. The primal objective is the model's, and the dual a bound below every model's
};

/// Throws an Error unless the model exists and the method is `auto`, the model's own, or one of the table.
void check_fit_method(std::string_view model, std::string_view method);

/// The status is `optimal` when the objective is proved to be within the tolerance of the least, relatively.
Fit fit_model(const Samples& samples, std::string_view model, double lambda, const Settings& settings,
              const Callbacks& callbacks = {});

/// The columns that data must have for a model to be applied. Throws an Error when the model is not consistent.
ColumnRoles columns_of(const LinearModel& model);

/// weights'u + intercept for each sample. Features that the model has never seen count for nothing.
Vector model_scores(const LinearModel& model, const Samples& samples);

/// The accuracy of a classifier, or else the root mean squared error. The samples must have labels.
double model_quality(const LinearModel& model, const Samples& samples);

}  // namespace chorda
