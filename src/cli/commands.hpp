#pragma once

#include "cli/arguments.hpp"

namespace chorda::cli {

inline constexpr int exit_success = 0;
inline constexpr int exit_no_claim = 1;
inline constexpr int exit_bad_input = 2;

// Each returns its exit code, and throws an Error on bad input.

int run_solve(const Arguments& arguments);
int run_info(const Arguments& arguments);
int run_check(const Arguments& arguments);
int run_convert(const Arguments& arguments);
int run_fit(const Arguments& arguments);
int run_predict(const Arguments& arguments);
int run_methods(const Arguments& arguments);

}  // namespace chorda::cli
