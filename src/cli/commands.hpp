#pragma once

#include "cli/arguments.hpp"
#include "io/json/result_json.hpp"
#include "io/text/output_file.hpp"

namespace chorda::cli {

inline constexpr int exit_success = 0;
inline constexpr int exit_no_claim = 1;
inline constexpr int exit_bad_input = 2;

// Each returns its exit code, and throws an Error on bad input.

int run_solve(const Arguments& arguments);
int run_info(const Arguments& arguments);
int run_check(const Arguments& arguments);
int run_prove(const Arguments& arguments);
int run_explain(const Arguments& arguments);
int run_factor(const Arguments& arguments);
int run_differentiate(const Arguments& arguments);
int run_polynomial(const Arguments& arguments);
int run_convert(const Arguments& arguments);
int run_fit(const Arguments& arguments);
int run_predict(const Arguments& arguments);
int run_methods(const Arguments& arguments);

/// From now on the first Ctrl-C is only noted, and the second ends the process.
void catch_interrupts();

bool was_interrupted();

/// Those two, and the log unless it is to be quiet.
Callbacks standard_callbacks(const Arguments& arguments);

/// As members of a JSON object, each after a comma; and as lines of a result.
std::string proof_members(const Proof& proof);
void print_proof(const Proof& proof);

/// On several ranks, SIGTERM leaves a line on standard error while this lives. It must not outlive the work, since a
/// launcher also ends the other ranks when one exits with a failure.
class TerminationNotice {
public:
    explicit TerminationNotice(const Arguments& arguments);
    ~TerminationNotice();
    TerminationNotice(const TerminationNotice&) = delete;
    TerminationNotice& operator=(const TerminationNotice&) = delete;
};

/// The result of any model, on standard output.
void print_fit(const Solution& outcome, const Figures& figures, const Arguments& arguments);

/// The part of run_fit for the model `completion`, once the outputs are open.
int fit_completion(const Arguments& arguments, std::optional<OutputFile>& output,
                   std::optional<OutputFile>& history_output);

}  // namespace chorda::cli
