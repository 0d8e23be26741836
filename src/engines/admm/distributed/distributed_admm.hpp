#pragma once

#include "engines/admm/admm.hpp"
#include "network/orders.hpp"

namespace chorda {

/// ADMM with the cliques spread over the ranks of the settings. The root keeps the whole problem, for the verifier; the
/// iterates are joined only when the verifier or a checkpoint wants them.
std::unique_ptr<Engine> make_distributed_admm(const Problem& problem, const Structure& structure,
                                              const Settings& settings, AdmmForm form);

std::unique_ptr<Servant> make_admm_servant(Communicator& ranks);

}  // namespace chorda
