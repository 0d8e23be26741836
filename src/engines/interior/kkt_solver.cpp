#include "engines/interior/kkt_solver.hpp"

#include <algorithm>
#include "base/cost_model.hpp"

namespace chorda {

std::unique_ptr<KktSolver> make_kkt_solver(const KktSystem& system) {
    auto dense = make_dense_kkt(system);
    Index largest = 0;
    for (const Indices* element : system.elements) largest = std::max(largest, length(*element));
    if (largest > 0 && dense->cost() < 2 * cost_model.dense_cholesky(static_cast<double>(largest)) + 1e-4) return dense;
    auto sparse = make_sparse_kkt(system);
    // Eliminating a row squares its condition number, so without a block the dense form must save a lot.
    const bool worth_it = largest > 0 ? dense->cost() < sparse->cost() : 3 * dense->cost() + 1e-2 < sparse->cost();
    return worth_it ? std::move(dense) : std::move(sparse);
}

}  // namespace chorda
