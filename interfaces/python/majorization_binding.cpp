// chorda/majorization.hpp. chorda/majorization.py gives it its public shape.
#include <nanobind/stl/pair.h>

#include <chorda/majorization.hpp>

#include "python/composite_binding.hpp"

namespace chorda::python {
namespace {

namespace mm = majorization;

void bind_terms(nb::module_& module) {
    using mm::Term;
    const auto add = [](const Term& left, const Term& right) { return left + right; };
    const auto times = [](const Term& term, double factor) { return factor * term; };
    const auto minus = [](const Term& left, const Term& right) { return left - right; };
    const auto taken_from = [](const Term& right, const Term& left) { return left - right; };
    nb::class_<Term>(module, "Term")
        .def(nb::init_implicit<double>())
        .def("__call__", [](const Term& term, const Vector& x) { return term.value(x); })
        .def("__add__", add, nb::is_operator())
        .def("__radd__", add, nb::is_operator())
        .def("__sub__", minus, nb::is_operator())
        .def("__rsub__", taken_from, nb::is_operator())
        .def("__mul__", times, nb::is_operator())
        .def("__rmul__", times, nb::is_operator())
        .def("__neg__", [](const Term& term) { return -term; })
        .def("__abs__", mm::absolute);
    module.def("smooth", mm::smooth)
        .def("concave", mm::concave)
        .def("convex", mm::convex)
        .def("proximal", mm::proximal)
        .def("sum", mm::sum)
        .def("maximum", mm::maximum)
        .def("polynomial",
             [](const std::vector<std::pair<double, Indices>>& pairs) {
                 std::vector<mm::Monomial> monomials;
                 monomials.reserve(pairs.size());
                 for (const auto& [coefficient, variables] : pairs) monomials.push_back({coefficient, variables});
                 return mm::polynomial(monomials);
             })
        .def(
            "quadratic_term",
            [](const std::optional<composite::Operator>& p, Vector c, bool least_trace) {
                return mm::quadratic_term(p.value_or(nullptr), std::move(c),
                                          least_trace ? mm::Diagonal::least_trace : mm::Diagonal::eigenvalue);
            },
            nb::arg().none(), nb::arg(), nb::arg());
}

nb::tuple solve_majorized(nb::handle given_problem, nb::handle given) {
    mm::Problem problem{.start = array_field(given_problem, "start")};
    if (!nb::try_cast(given_problem.attr("objective"), problem.objective)) {
        fail("the objective must be a term of chorda.majorization");
    }
    if (!given_problem.attr("g").is_none() && !nb::try_cast(given_problem.attr("g"), problem.g)) {
        fail("g must be a set of chorda.composite, or a function with a prox");
    }
    mm::Options options;
    static_cast<composite::Options&>(options) = composite_options(given);
    options.gamma = field<double>(given, "gamma");
    mm::Result result = without_gil([&] { return mm::solve(problem, options); });
    return nb::make_tuple(name_of(result.status), result.hint, result.objective, result.stationarity, result.error,
                          result.iteration, result.moves, result.seconds, to_numpy(std::move(result.x)),
                          history_table(result.history));
}

void bind_majorization(nb::module_& module) {
    bind_terms(module);
    module.def("solve", solve_majorized)
        .def("localization", [](const std::vector<Vector>& anchors, const Vector& ranges) {
            mm::Problem problem = mm::localization(anchors, ranges);
            return nb::make_tuple(problem.objective, to_numpy(std::move(problem.start)));
        });
}

const Submodule majorization_module("majorization", bind_majorization);

}  // namespace
}  // namespace chorda::python
