#include <nanobind/stl/pair.h>

#include <algorithm>

#include "applications/polynomials/moment_relaxation.hpp"
#include "python/bindings.hpp"

namespace chorda::python {
namespace {

using PolynomialTerms = std::vector<std::pair<Monomial, double>>;

Polynomial polynomial_of(const PolynomialTerms& terms) {
    Polynomial polynomial;
    for (const auto& [variables, coefficient] : terms) {
        Monomial monomial = variables;
        std::ranges::sort(monomial);
        if (!monomial.empty() && monomial[0] < 0) fail("a polynomial's variables count from 0");
        polynomial.add_term(std::move(monomial), coefficient);
    }
    return polynomial;
}

nb::tuple relax(const PolynomialTerms& objective, const std::vector<PolynomialTerms>& inequalities,
                const std::vector<PolynomialTerms>& equalities, Index variables, std::optional<Index> order,
                bool sparse) {
    PolynomialProblem problem{polynomial_of(objective)};
    for (const PolynomialTerms& terms : inequalities) problem.inequalities.push_back(polynomial_of(terms));
    for (const PolynomialTerms& terms : equalities) problem.equalities.push_back(polynomial_of(terms));
    const Index chosen = order.value_or(least_order(problem));
    MomentRelaxation made = without_gil([&] { return moment_relaxation(problem, chosen, sparse, variables); });
    const SharedProblem conic{std::make_shared<const ProblemFile>(ProblemFile{std::move(made.problem), "moments"})};
    return nb::make_tuple(conic, chosen, made.cliques, made.moments, made.bases);
}

void bind_polynomial(nb::module_& module) {
    module.def("relax", relax, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

const Submodule polynomial_module("polynomial", bind_polynomial);

}  // namespace
}  // namespace chorda::python
