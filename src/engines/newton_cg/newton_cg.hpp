#pragma once

#include <memory>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// The predicted seconds of a solve from ADMM's point, from the sizes alone.
double newton_cg_seconds(const Problem& problem, const Structure& structure, double tolerance);

/// A semismooth Newton augmented Lagrangian method on ADMM's cliques. Without a start, it runs ADMM for one.
/// It takes a part.
std::unique_ptr<Engine> make_newton_cg(const Problem& problem, const Structure& structure, const Settings& settings);

}  // namespace chorda
