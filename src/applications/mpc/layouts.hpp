#pragma once

#include "applications/mpc/program.hpp"

namespace chorda::mpc {

/// The order in which the layout of the options eliminates the program's variables, as groups for `make_tree_kkt`.
/// `workers` is the number of threads on all ranks. Throws an Error on options that do not fit.
Indices layout_groups(const Program& program, const Options& options, Index workers);

}  // namespace chorda::mpc
