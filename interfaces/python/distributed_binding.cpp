#include <nanobind/stl/map.h>

#include <chorda/distributed.hpp>

#include "problem/solution.hpp"
#include "python/python_ranks.hpp"

namespace chorda::python {
namespace {

nb::tuple result_in_python(distributed::Result result) {
    Indices places;
    Vector values;
    for (const chorda_entry& entry : result.entries) {
        places.insert(places.end(), {entry.matrix, entry.block, entry.row, entry.column});
        values.push_back(entry.value);
    }
    return nb::make_tuple(
        nb::make_tuple(name_of(static_cast<Status>(result.status)), result.method, result.primal_objective,
                       result.dual_objective, result.primal_residual, result.dual_residual, result.gap,
                       result.iterations, result.seconds, result.diagnosis, to_numpy(std::move(result.x_indices)),
                       to_numpy(std::move(result.x))),
        to_numpy(std::move(places)), to_numpy(std::move(values)), to_numpy(std::move(result.imaginary_parts)));
}

nb::tuple solve_part(PythonRanks& ranks, Index variables, const Input<Index>& sizes, const Input<Index>& c_indices,
                     const Input<double>& c, const Input<Index>& places, const Input<double>& values,
                     const Input<double>& imaginary_parts, std::map<std::string, std::string> settings,
                     const nb::bytes& checkpoint, const nb::bytes& output, nb::handle log) {
    const auto copied = []<typename Item>(const Input<Item>& array) {
        return std::vector<Item>(array.data(), array.data() + array.size());
    };
    distributed::Part part{
        variables, copied(sizes), copied(c_indices), copied(c), entries_from(places, values), copied(imaginary_parts)};
    distributed::Options options{
        std::move(settings), {checkpoint.c_str(), checkpoint.size()}, {output.c_str(), output.size()}};
    if (!log.is_none()) {
        options.log = [log](const std::string& line) {
            const nb::gil_scoped_acquire held;
            log(line);
        };
    }
    return result_in_python(without_gil([&] { return distributed::solve(ranks, std::move(part), options); }));
}

const Submodule distributed_module("distributed", [](nb::module_& module) {
    using namespace nb::literals;
    nb::class_<PythonRanks>(module, "Ranks").def(nb::init<Index, Index, nb::handle>());
    module.def("solve", solve_part, "ranks"_a, "variables"_a, "sizes"_a, "c_indices"_a, "c"_a, "places"_a, "values"_a,
               "imaginary_parts"_a, "settings"_a, "checkpoint"_a, "output"_a, "log"_a.none());
});

}  // namespace
}  // namespace chorda::python
