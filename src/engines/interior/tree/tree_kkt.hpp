#pragma once

#include "engines/interior/kkt_solver.hpp"
#include "network/worker.hpp"

namespace chorda {

/// Message passing on a clique tree, for a system of equations and inequalities alone. The variables are eliminated a
/// group at a time, the lowest first; without groups it finds its own. Branches run on the threads and on the ranks,
/// and the answers do not depend on how many there are.
std::unique_ptr<KktSolver<double>> make_tree_kkt(const KktSystem<double>& system, const Indices& groups = {},
                                                 Communicator& ranks = one_rank());

/// Its part on the ranks other than the root.
std::unique_ptr<Worker> make_tree_worker(Communicator& ranks);

}  // namespace chorda
