#include "engines/admm/admm.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "engines/admm/engine.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {

double admm_seconds(const Problem& problem, const Structure& structure, double steps) {
    double cost = cost_model.admm_forecast(problem.a.nonzeros() + problem.p.nonzeros() + 2 * problem.variables());
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        cost += cone.is_sparse() ? structure.plan(k, admm_clique_cost).cost() : admm_cone_cost(cone);
    }
    // The linear system is one of the two products of A with its transpose.
    Vector by_rows(problem.rows(), 0.0);
    Vector by_columns(problem.variables(), 0.0);
    problem.a.for_each([&](Index i, Index j, double) {
        ++by_rows[i];
        ++by_columns[j];
    });
    const double products = std::min(dot(by_rows, by_rows), dot(by_columns, by_columns));
    return steps * cost +
           cost_model.admm_setup_product * std::min(products, 300 * static_cast<double>(problem.a.nonzeros()));
}

std::unique_ptr<Engine> make_admm(const Problem& problem, const Structure& structure, const Settings& settings,
                                  AdmmForm form, ProjectionObserver observer) {
    const LayoutPtr cliques = admm_cliques(structure, 1);
    Pipeline stages(problem, {store_in(cliques), scale_by(first_admm_scaling)});
    return std::make_unique<Admm>(Admm::Part{std::move(stages), CliqueCopies(cliques)}, settings.linear_solver, form,
                                  std::move(observer));
}

}  // namespace chorda
