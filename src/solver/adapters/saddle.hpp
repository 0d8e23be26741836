#pragma once

#include <memory>

#include "composite/primal_dual/saddle.hpp"
#include "control/engine.hpp"
#include "control/settings.hpp"
#include "problem/structure.hpp"

namespace chorda::composite::primal_dual {

/// The saddle method that `settings.method` names, on a conic problem.
std::unique_ptr<Engine> make_conic(const Problem& problem, const Structure& structure, const Settings& settings);

std::string block_pda_refusal(const Problem& problem);

/// A problem whose PSD blocks are whole, with lower <= x <= upper. `accuracy` is that of the PSD projections.
Saddle conic_saddle(const Problem& problem, Vector lower, Vector upper, double accuracy);

/// The same with the slacks as variables after x, for block-pda: [A I](x, s) = b. P must be diagonal.
Saddle conic_blocks(const Problem& problem, const Vector& lower, const Vector& upper);

}  // namespace chorda::composite::primal_dual
