#pragma once

#include "io/samples/model_file.hpp"
#include "io/samples/samples.hpp"

namespace chorda {

/// The columns that data must have for a model to be applied. Throws an Error when the model is not consistent.
ColumnRoles columns_of(const LinearModel& model);

/// weights'u + intercept for each of this rank's samples. Features that the model has never seen count for nothing.
Vector model_scores(const LinearModel& model, const Samples& samples);

/// The accuracy of a classifier, or else the root mean squared error, on all ranks' samples. They must have labels.
double model_quality(const LinearModel& model, const Samples& samples);

}  // namespace chorda
