#pragma once

#include "control/settings.hpp"
#include "transform/presolve/presolve.hpp"

namespace chorda {

/// What the settings ask of presolve, with the interior-point method for its linear programs. Those end early once
/// `must_end` says so.
PresolveOptions presolve_options(const Settings& settings, std::function<bool()> must_end = {});

}  // namespace chorda
