#pragma once

#include "engines/interior/kkt_solver.hpp"
#include "network/worker.hpp"

namespace chorda {

/// The dense KKT solver over ranks that have a SpreadCholesky. The root follows the path.
/// The others get the problem once and the iterate before each factorization, and form their own columns from those.
std::unique_ptr<KktSolver<double>> lead_dense_kkt(const KktSystem<double>& system, Communicator& ranks);

/// For that, and for the clique tree.
std::unique_ptr<Worker> make_interior_worker(Communicator& ranks);

}  // namespace chorda
