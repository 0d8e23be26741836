#pragma once

#include "cli/arguments.hpp"
#include "io/json/result_json.hpp"
#include "io/text/output_file.hpp"

namespace chorda::cli {

/// The result of any model, on standard output.
void print_fit(const Solution& outcome, const Figures& figures, const Arguments& arguments);

/// The part of run_fit for the model `completion`, once the outputs are open.
int fit_completion(const Arguments& arguments, std::optional<OutputFile>& output,
                   std::optional<OutputFile>& history_output);

}  // namespace chorda::cli
