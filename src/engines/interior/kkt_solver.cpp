#include "engines/interior/kkt_solver.hpp"

#include <algorithm>
#include "base/cost_model.hpp"
#include "engines/interior/parameters.hpp"

namespace chorda {

std::unique_ptr<KktSolver> make_kkt_solver(const KktSystem& system) {
    auto dense = make_dense_kkt(system);
    Index largest = 0;
    for (const Indices* element : system.elements) largest = std::max(largest, length(*element));
    if (largest > 0 &&
        dense->cost() < 2 * cost_model.dense_cholesky(static_cast<double>(largest)) + interior.negligible_dense_cost)
        return dense;
    auto sparse = make_sparse_kkt(system);
    const bool worth_it =
        largest > 0 ? dense->cost() < sparse->cost() : 3 * dense->cost() + interior.least_dense_saving < sparse->cost();
    return worth_it ? std::move(dense) : std::move(sparse);
}

}  // namespace chorda
