#pragma once

#include <memory>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// With the KKT solver that the settings name. Throws an Error when that one cannot take the problem.
std::unique_ptr<Engine> make_interior(const Problem& problem, const Structure& structure, const Settings& settings);

/// In literal units, which do not depend on the b and c that it is first given.
std::unique_ptr<Engine> make_interior_with(const Problem& problem, const Structure& structure, KktMaker make_kkt);

}  // namespace chorda
