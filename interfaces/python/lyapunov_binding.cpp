// chorda/lyapunov.hpp. chorda/lyapunov.py gives it its public shape.
#include <nanobind/stl/array.h>

#include <chorda/lyapunov.hpp>

#include "python/composite_binding.hpp"

namespace chorda::python {
namespace {

namespace ly = lyapunov;

/// Borrows a method of an object that outlives the call, and takes the GIL to run it.
template <typename Value>
auto method_of(nb::handle object, const char* name) {
    return [object, name](const auto&... arguments) {
        const nb::gil_scoped_acquire held;
        return nb::cast<Value>(object.attr(name)(arguments...));
    };
}

ly::Problem planar_problem(nb::handle given) {
    return {method_of<ly::State>(given, "dynamics"),
            field<std::vector<Vector>>(given, "inputs"),
            method_of<double>(given, "lipschitz"),
            {field<std::vector<ly::State>>(given, "vertices"),
             field<std::vector<std::array<Index, 3>>>(given, "triangles")},
            field<double>(given, "hole_radius")};
}

ly::Options program_options(const std::array<double, 3>& constants) {
    return {.max_slope = constants[0], .min_slope = constants[1], .decrease = constants[2]};
}

nb::tuple solve_planar(nb::handle system, const std::array<double, 3>& constants, bool optimize, nb::handle given) {
    const ly::Problem problem = planar_problem(system);
    const composite::Options shared = composite_options(given);
    ly::Options options = program_options(constants);
    if (!system.attr("guess").is_none()) options.guess = method_of<Vector>(system, "guess");
    options.optimize = optimize;
    options.time_limit = shared.time_limit;
    options.threads = shared.threads;
    options.log = shared.log;
    options.interrupted = shared.interrupted;
    const ly::Result result = without_gil([&] { return ly::solve(problem, options); });
    return nb::make_tuple(result.function, result.decrease_slack, result.slope_slack, result.hint, result.seconds);
}

std::string path_from(const nb::bytes& path) { return {path.c_str(), path.size()}; }

void bind_lyapunov(nb::module_& module) {
    nb::class_<ly::Function>(module, "Function")
        .def("verdict",
             [](const ly::Function& function) {
                 const auto& [verified, flaw, decrease, inner_level, outer_level] = function.verdict();
                 return nb::make_tuple(verified, flaw, decrease, inner_level, outer_level);
             })
        .def("values", [](const ly::Function& function) { return to_numpy(function.values()); })
        .def("value", &ly::Function::value)
        .def("feedback", &ly::Function::feedback)
        .def("write_csv",
             [](const ly::Function& function, const nb::bytes& path) { function.write_csv(path_from(path)); });
    module
        .def("graded_mesh",
             [](ly::State extent, Index cells, Index levels) {
                 const ly::Mesh mesh = ly::graded_mesh(extent, cells, levels);
                 return nb::make_tuple(mesh.vertices, mesh.triangles);
             })
        .def("check",
             [](nb::handle system, Vector values) { return ly::Function(planar_problem(system), std::move(values)); })
        .def("solve", solve_planar)
        .def("write_mps", [](nb::handle system, const std::array<double, 3>& constants, const nb::bytes& path) {
            ly::write_mps(planar_problem(system), path_from(path), program_options(constants));
        });
}

const Submodule lyapunov_module("lyapunov", bind_lyapunov);

}  // namespace
}  // namespace chorda::python
