#include "common/answer_derivative.hpp"
#include "python/relay.hpp"

namespace chorda::python {
namespace {

using MaybeVector = const std::optional<Input<double>>&;

nb::tuple prove_point(Session& session, const Point& point, double trace, double entries, nb::handle log) {
    const Proof proof = with_relay(log, [&](const Callbacks& callbacks) {
        return session.prove(point, {trace, entries}, callbacks);
    });
    return nb::make_tuple(proof.lower_bound, proof.upper_bound, proof.infeasible_side(), proof.note);
}

nb::tuple round_point(Session& session, const Point& point, nb::handle log) {
    SignRounding rounding =
        with_relay(log, [&](const Callbacks& callbacks) { return session.round(point, callbacks); });
    return nb::make_tuple(to_numpy(std::move(rounding.signs)), rounding.objective, rounding.bound);
}

nb::tuple explain_problem(Session& session, const Indices& fixed, nb::handle log) {
    const Conflict conflict =
        with_relay(log, [&](const Callbacks& callbacks) { return session.explain(fixed, callbacks); });
    const auto list_of = [](const std::vector<NamedConstraint>& constraints) {
        nb::list items;
        for (const NamedConstraint& one : constraints) items.append(nb::make_tuple(one.name, one.index, one.change));
        return items;
    };
    return nb::make_tuple(conflict.status_name(), list_of(conflict.constraints), conflict.is_irreducible,
                          list_of(conflict.cure), conflict.total_change);
}

nb::tuple vectors_of(Point point) {
    return nb::make_tuple(to_numpy(std::move(point.x)), to_numpy(std::move(point.y)), to_numpy(std::move(point.s)));
}

nb::tuple forward(AnswerDerivative& self, const std::optional<Columns>& a, const std::optional<Columns>& p,
                  const Input<double>& b, const Input<double>& c) {
    const chorda_matrix da = a ? matrix_of(*a) : chorda_matrix{};
    const chorda_matrix dp = p ? matrix_of(*p) : chorda_matrix{};
    return vectors_of(
        without_gil([&] { return self.forward(a ? &da : nullptr, p ? &dp : nullptr, span_of(b), span_of(c)); }));
}

nb::tuple adjoint(AnswerDerivative& self, const Input<double>& x, const Input<double>& y, const Input<double>& s) {
    Problem gradient = without_gil([&] { return self.adjoint({span_of(x), span_of(y), span_of(s)}); });
    return nb::make_tuple(to_columns(std::move(gradient.a)), to_numpy(std::move(gradient.b)),
                          to_numpy(std::move(gradient.c)), to_columns(std::move(gradient.p)));
}

void bind_uses(nb::module_& module) {
    const auto optional = nb::arg().none();
    const nb::class_<Point> point(module, "Point");
    module.def("point_of_answer", [](const Answer& answer) { return answer.point(); });
    module.def("point_from_file",
               [](Session& session, const nb::bytes& path) { return session.point_from_file(text_of(path)); });
    module.def(
        "point_of_vectors",
        [](Session& session, MaybeVector x, MaybeVector y, MaybeVector s) {
            return session.point_of({span_of(x), span_of(y), span_of(s)});
        },
        nb::arg(), optional, optional, optional);
    module.def("prove", prove_point, nb::arg(), nb::arg(), nb::arg(), nb::arg(), optional);
    module.def("round", round_point, nb::arg(), nb::arg(), optional);
    module.def("explain", explain_problem, nb::arg(), nb::arg(), optional);
    module.attr("derivative_tolerance") = derivative_tolerance;
    nb::class_<AnswerDerivative>(module, "Derivative")
        .def(nb::init<const Answer&, bool>(), nb::call_guard<nb::gil_scoped_release>())
        .def("rows", [](const AnswerDerivative& self) { return to_numpy(self.rows()); })
        .def("point", [](const AnswerDerivative& self) { return vectors_of(self.point()); })
        .def("warning", &AnswerDerivative::warning)
        .def("forward", forward, optional, optional, nb::arg(), nb::arg())
        .def("adjoint", adjoint);
}

const Submodule uses_module("uses", bind_uses);

}  // namespace
}  // namespace chorda::python
