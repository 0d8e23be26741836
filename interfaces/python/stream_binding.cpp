#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>

#include "common/named_settings.hpp"
#include "python/bindings.hpp"
#include "solver/working_set/row_stream.hpp"

namespace chorda::python {
namespace {

// The log is borrowed: its caller keeps it.
void start_stream(RowStream* self, const SharedProblem& problem, const NamedSettings& values, nb::handle log) {
    Callbacks callbacks;
    if (!log.is_none()) callbacks.log = [log](std::string_view line) { log(nb::str(line.data(), line.size())); };
    new (self) RowStream(problem.file->problem, with_settings({}, values), std::move(callbacks));
}

nb::tuple stream_result(const RowStream& stream) {
    Vector own;
    Indices rows;
    Vector multipliers;
    for (const auto& [number, member] : stream.set().members()) {
        Vector& values = number < stream.first_streamed() ? own : multipliers;
        values.insert(values.end(), member.y.begin(), member.y.end());
        if (number >= stream.first_streamed()) rows.push_back(number - stream.first_streamed());
    }
    const Measures& measures = stream.set().measures();
    return nb::make_tuple(name_of(stream.status()), measures.primal_objective, measures.dual_objective,
                          to_numpy(stream.set().x()), to_numpy(std::move(own)), to_numpy(std::move(rows)),
                          to_numpy(std::move(multipliers)), stream.passes());
}

const Submodule stream_module("stream", [](nb::module_& module) {
    nb::class_<RowStream>(module, "RowStream")
        .def("__init__", start_stream, nb::arg(), nb::arg(), nb::arg().none())
        .def("take",
             [](RowStream& self, const Input<double>& values, const Input<double>& b, const Input<Index>& starts,
                const Input<Index>& columns) {
                 without_gil([&] { self.take({span_of(values), span_of(b), span_of(starts), span_of(columns)}); });
             })
        .def("end_pass", &RowStream::end_pass)
        .def("is_done", &RowStream::is_done)
        .def("result", stream_result);
});

}  // namespace
}  // namespace chorda::python
