#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>

#include "python/relay.hpp"

namespace chorda::python {
namespace {

nb::tuple solve(Session& session, nb::handle log, nb::handle progress) {
    Relay relay(log, progress);
    Answer answer = without_gil([&] { return session.solve(relay.callbacks()); });
    relay.raise_failure();
    return nb::make_tuple(std::move(answer), to_numpy(std::move(relay.history)));
}

using Optional = const std::optional<Input<double>>&;

void update(Session& session, const std::optional<Columns>& a, const std::optional<Columns>& p,
            const std::optional<RightSide>& b, Optional c) {
    const chorda_matrix new_a = a ? matrix_of(*a) : chorda_matrix{};
    const chorda_matrix new_p = p ? matrix_of(*p) : chorda_matrix{};
    Changes changes{.a = a ? &new_a : nullptr, .p = p ? &new_p : nullptr, .c = span_of(c)};
    if (b) {
        changes.b = span_of(std::get<1>(*b));
        changes.b_rows = rows_of(*b);
    }
    without_gil([&] { session.update(changes); });
}

void warm_start(Session& session, Optional x, Optional y, Optional s) {
    const StartVectors vectors{span_of(x), span_of(y), span_of(s)};
    without_gil([&] { session.warm_start(vectors); });
}

void warm_start_from_file(Session& session, const nb::bytes& path) {
    const std::string name = text_of(path);
    without_gil([&] { session.warm_start_from_file(name); });
}

nb::tuple info_of(const Answer& answer) {
    const chorda_info info = answer.info();
    return nb::make_tuple(name_of(static_cast<Status>(info.status)), info.method, info.primal_objective,
                          info.dual_objective, info.primal_residual, info.dual_residual, info.gap, info.ray_residual,
                          info.iterations, info.seconds, info.setup_seconds, info.setups, info.cone_proof,
                          info.least_tolerance, info.diagnosis, info.faces);
}

Part part_named(const std::string& name) { return name == "x" ? Part::x : name == "y" ? Part::y : Part::s; }

nb::tuple vector_of(const Answer& answer, const std::string& part) {
    MatArray array = without_gil([&] { return answer.vector(part_named(part)); });
    return nb::make_tuple(to_numpy(std::move(array.real)), to_numpy(std::move(array.imaginary)));
}

nb::tuple entries_of(const Answer& answer, const std::string& part, Index block) {
    Indices rows;
    Indices columns;
    Vector values;
    auto entries = without_gil([&] { return answer.entries(part_named(part), block); });
    for (const chorda_entry& entry : entries.real) {
        rows.push_back(entry.row);
        columns.push_back(entry.column);
        values.push_back(entry.value);
    }
    return nb::make_tuple(answer.order_of(block), to_numpy(std::move(rows)), to_numpy(std::move(columns)),
                          to_numpy(std::move(values)), to_numpy(std::move(entries.imaginary)));
}

// The transpose, since NumPy stores by rows.
template <typename Make>
nb::tuple parts_of_matrix(const Make& make) {
    auto [real, imaginary] = without_gil(make);
    return nb::make_tuple(to_numpy(std::move(real.values)).attr("reshape")(real.columns, real.rows),
                          to_numpy(std::move(imaginary)));
}

template <ComplexParts<DenseMatrix> (Answer::*make)(Index) const>
nb::tuple dense_of(const Answer& answer, Index block) {
    return parts_of_matrix([&] { return (answer.*make)(block); });
}

nb::tuple factor_of(const Answer& answer, const std::string& part, Index block, double threshold) {
    return parts_of_matrix([&] { return answer.low_rank_factor(part_named(part), block, threshold); });
}

nb::dict operating_point_of(const Answer& answer) {
    nb::dict fields;
    if (const auto flow = without_gil([&] { return answer.operating_point(); })) {
        for (const auto& [name, value] : flow->figures()) fields[name] = value;
        for (const auto& [name, values] : flow->arrays()) fields[name] = to_numpy(Vector(*values));
    }
    return fields;
}

std::vector<std::string> write(const Answer& answer, const nb::bytes& path, const std::string& dual_form) {
    const std::string name = text_of(path);
    return without_gil([&] { return answer.write(name, dual_form); });
}

}  // namespace

void bind_session(nb::module_& module) {
    const auto optional = nb::arg().none();
    const nb::call_guard<nb::gil_scoped_release> released;
    nb::class_<Answer>(module, "Answer")
        .def("__getstate__", [](const Answer& self) { return bytes_of(self.pickled()); })
        .def("__setstate__",
             [](Answer& self, const nb::bytes& state) { new (&self) Answer(Answer::unpickled(packet_of(state))); })
        .def("info", info_of)
        .def("vector", vector_of)
        .def("block_sizes", &Answer::block_sizes)
        .def("entries", entries_of)
        .def("dual_matrix", dense_of<&Answer::dual_matrix>)
        .def("dual_factor", dense_of<&Answer::dual_factor>)
        .def("factor", factor_of)
        .def("problem", [](const Answer& self) { return SharedProblem{self.shared_file()}; })
        .def("operating_point", operating_point_of)
        .def("write", write);
    nb::class_<Session>(module, "Session")
        .def(nb::init<>())
        .def("set", &Session::set)
        .def("promise", &Session::promise)
        .def(
            "load", [](Session& session, const SharedProblem& problem) { session.load(problem.file); }, released)
        .def("problem", [](Session& session) { return SharedProblem{session.file()}; })
        .def("update", update, optional, optional, optional, optional)
        .def("warm_start", warm_start, optional, optional, optional)
        .def("warm_start_from_answer", nb::overload_cast<const Answer&>(&Session::warm_start), released)
        .def("warm_start_from_file", warm_start_from_file)
        .def("cold_start", &Session::cold_start)
        .def("solve", solve, optional, optional);
}

}  // namespace chorda::python
