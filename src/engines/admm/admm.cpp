#include "engines/admm/admm.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "engines/admm/engine.hpp"
#include "linalg/vector_ops.hpp"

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

std::unique_ptr<Method> make_admm(const Problem& problem, const Structure& structure, const Settings& settings,
                                  AdmmForm form, ProjectionObserver observer) {
    Problem extended = with_admm_cliques(problem, structure, 1);
    Scaling scaling = first_admm_scaling(extended);
    CliqueCopies copies(extended.layout);
    return std::make_unique<Admm>(Admm::Part{std::move(extended), std::move(scaling), std::move(copies)},
                                  settings.linear_solver, form, std::move(observer));
}

}  // namespace chorda
