#pragma once

#include <memory>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "network/orders.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// The incremental method that the settings name, on a conic problem.
std::unique_ptr<Engine> make_incremental(const Problem& problem, const Structure& structure, const Settings& settings);

/// For the methods that go round a ring of ranks.
std::unique_ptr<Servant> make_incremental_servant(Communicator& ranks);

/// For the methods that take linear rows only.
std::string linear_rows_refusal(const Problem& problem);

}  // namespace chorda
