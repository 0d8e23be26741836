#pragma once

#include <optional>

#include "base/types.hpp"
#include "io/text/output_file.hpp"

namespace chorda {

/// A fitted model, which gives a sample u the score weights'u + intercept.
struct LinearModel {
    std::string name;  ///< svm, smoothed-hinge, logistic, ridge or lasso
    double lambda = 0;
    Vector weights;
    double intercept = 0;
    std::vector<std::string> classes;        ///< of a classifier: the labels of a negative and of a positive score
    std::vector<std::string> feature_names;  ///< from a CSV header
    std::string label_column;
    Index first_index = 1;        ///< of the LIBSVM file that it was fitted to
    std::optional<double> power;  ///< of the smoothed hinge; predictions do not need it
};

/// Writes the JSON of docs/fit.md, and commits the file.
void write_model(OutputFile& output, const LinearModel& model);

LinearModel read_model(const std::string& path);

}  // namespace chorda
