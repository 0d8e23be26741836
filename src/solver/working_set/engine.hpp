#pragma once

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// A step is a scan of all constraints, and a solve of the working set by the interior-point method. The problem must
/// outlive it.
std::unique_ptr<Engine> make_working_set(const Problem& problem, const Structure& structure, const Settings& settings);

std::string working_set_refusal(const Problem& problem);

/// Whether inequalities and small cones so far outnumber the variables that it beats every other engine, and presolve.
bool suits_working_set(const Problem& problem);

}  // namespace chorda
