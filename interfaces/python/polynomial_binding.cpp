#include <nanobind/stl/pair.h>

#include <algorithm>

#include "applications/polynomials/minimizers.hpp"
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

struct Relaxation {
    Relaxation(const PolynomialTerms& objective, const std::vector<PolynomialTerms>& inequalities,
               const std::vector<PolynomialTerms>& equalities, Index variables, std::optional<Index> given_order,
               bool sparse)
        : problem{polynomial_of(objective)} {
        for (const PolynomialTerms& terms : inequalities) problem.inequalities.push_back(polynomial_of(terms));
        for (const PolynomialTerms& terms : equalities) problem.equalities.push_back(polynomial_of(terms));
        order = given_order.value_or(least_order(problem));
        made = moment_relaxation(problem, order, sparse, variables);
    }

    PolynomialProblem problem;
    Index order = 0;
    MomentRelaxation made;
};

void bind_polynomial(nb::module_& module) {
    using Lists = const std::vector<PolynomialTerms>&;
    const nb::call_guard<nb::gil_scoped_release> released;
    module.attr("default_tolerance") = polynomial_tolerance;
    nb::class_<Relaxation>(module, "Relaxation")
        .def(nb::init<const PolynomialTerms&, Lists, Lists, Index, std::optional<Index>, bool>(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), released)
        .def("parts",
             [](const Relaxation& self) {
                 const SharedProblem conic{
                     std::make_shared<const ProblemFile>(ProblemFile{self.made.problem, "moments"})};
                 return nb::make_tuple(conic, self.order, self.made.cliques, self.made.bases);
             })
        .def(
            "minimizers",
            [](const Relaxation& self, const Vector& moments, double bound, double tolerance) {
                if (moments.size() != self.made.moments.size()) fail("the moments are not those of this relaxation");
                return find_minimizers(self.problem, self.made, moments, bound, tolerance);
            },
            released);
}

const Submodule polynomial_module("polynomial", bind_polynomial);

}  // namespace
}  // namespace chorda::python
