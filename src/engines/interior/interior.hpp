#pragma once

#include <memory>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// Why the interior-point engine cannot take a problem; empty when it can.
std::string interior_refusal(const Problem& problem);

/// With the KKT solver that the settings name. Throws an Error when that one cannot take the problem.
std::unique_ptr<Engine> make_interior(const Problem& problem, const Structure& structure, const Settings& settings);

std::unique_ptr<Engine> make_interior_with(const Problem& problem, const Structure& structure, KktMaker make_kkt);

}  // namespace chorda
