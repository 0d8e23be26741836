#pragma once

#include <functional>
#include <string>

#include "control/supervisor.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// What the ranks other than the root do while a Solver on the root has them in its settings: they take their parts of
/// each method that has any, and work on them. Returns when the root calls `stop_workers`.
void serve(Communicator& ranks, const std::function<bool()>& interrupted = {});

// The root's side.

void stop_workers(Communicator& ranks);

/// Has the other ranks drop their parts, and make this method's worker if it has one.
void announce_method(Communicator& ranks, std::string name);

/// With these callbacks, an interrupt on any rank is one on the root.
Callbacks with_worker_interrupts(Callbacks callbacks, Communicator& ranks);

}  // namespace chorda
