#pragma once

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "network/worker.hpp"
#include "problem/parts/division.hpp"
#include "problem/structure.hpp"

namespace chorda {

using MakeEngine = std::unique_ptr<Engine> (*)(const Problem&, const Structure&, const Settings&);

/// Runs an engine that takes parts over the ranks of the settings, for a problem that the root holds whole. The root
/// deals out the parts and calls each step; the iterate is joined only when the verifier or a checkpoint wants it.
///
/// The parts are runs of the cliques of a layout, or those of a dissection.
std::unique_ptr<Engine> lead_ranks(const Problem& problem, const LayoutPtr& cliques, const Settings& settings,
                                   MakeEngine make);
std::unique_ptr<Engine> lead_ranks(const Problem& problem, Division dissection, const Settings& settings,
                                   MakeEngine make);

/// Its side on the other ranks.
std::unique_ptr<Worker> make_part_worker(Communicator& ranks, MakeEngine make);

}  // namespace chorda
