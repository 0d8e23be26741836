#include "applications/polynomials/minimum.hpp"

#include "applications/polynomials/minimizers.hpp"
#include "base/error.hpp"
#include "base/names.hpp"
#include "io/json/result_json.hpp"
#include "problem/dual_matrix.hpp"
#include "solver/solver.hpp"

namespace chorda {
namespace {

std::string certificate_json(const NamedPolynomialProblem& named, const MomentRelaxation& relaxation,
                             const Point& point) {
    const auto monomial_text = [&](const Monomial& monomial) {
        return json_string(monomial.empty() ? "1" : join(monomial, "*", [&](Index i) { return named.variables[i]; }));
    };
    std::vector<std::string> items;
    for (Index k = 0; k < length(relaxation.bases); ++k) {
        const std::string basis = json_items(relaxation.bases[k], monomial_text);
        items.push_back(point.layout->cone(k).is_block()
                            ? fmt::format(R"({{"basis": {}, "gram": {}}})", basis,
                                          json_rows(dual_matrix(point, k).values, length(relaxation.bases[k])))
                            : fmt::format(R"({{"basis": {}, "coefficients": {}}})", basis,
                                          json_list(point.layout->part(point.y, k))));
    }
    const auto list_of = [&](Index first, Index end) {
        return json_items(std::span(items).subspan(first, end - first), std::identity());
    };
    const Index cliques = length(relaxation.cliques);
    const Index matrices = cliques + length(named.problem.inequalities);
    return fmt::format(R"({{"squares": {}, "inequality_squares": {}, "equality_multipliers": {}}})",
                       list_of(0, cliques), list_of(cliques, matrices), list_of(matrices, length(relaxation.bases)));
}

}  // namespace

PolynomialMinimum minimize_polynomial(const NamedPolynomialProblem& named, Index order, bool sparse, Settings settings,
                                      const Callbacks& callbacks) {
    PolynomialMinimum minimum{.order = order != 0 ? order : least_order(named.problem)};
    const MomentRelaxation relaxation =
        moment_relaxation(named.problem, minimum.order, sparse, length(named.variables));
    settings.tolerance = settings.tolerance.value_or(polynomial_tolerance);
    const Solution solution = Solver(relaxation.problem, settings).solve(callbacks);
    minimum.status = solution.status;
    if (is_claim(solution.status)) minimum.bound = solution.status == Status::primal_infeasible ? infinity : -infinity;
    if (solution.status != Status::optimal) return minimum;
    minimum.bound = solution.measures.dual_objective;
    minimum.minimizers =
        find_minimizers(named.problem, relaxation, solution.point.x, minimum.bound, *settings.tolerance);
    minimum.certificate = certificate_json(named, relaxation, solution.point);
    return minimum;
}

}  // namespace chorda
