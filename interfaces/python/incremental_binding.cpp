// chorda/incremental.hpp. chorda/incremental.py gives it its public shape.
#include <chorda/incremental.hpp>

#include "python/composite_binding.hpp"

namespace chorda::python {
namespace {

// The maps are borrowed from `given`, which outlives the solve.
composite::IncrementalProblem incremental_problem(nb::handle given) {
    composite::IncrementalProblem problem{.size = field<Index>(given, "size"),
                                          .c = array_field(given, "c"),
                                          .p = field<composite::Operator>(given, "P"),
                                          .l1_weight = field<double>(given, "l1_weight"),
                                          .terms = field<std::vector<composite::Smooth>>(given, "terms"),
                                          .a = field<composite::Operator>(given, "A"),
                                          .b = array_field(given, "b"),
                                          .equalities = field<Index>(given, "equalities"),
                                          .cones = field<std::vector<composite::Set>>(given, "cones"),
                                          .constraints = field<std::vector<composite::Smooth>>(given, "constraints"),
                                          .domain = field<composite::Set>(given, "domain"),
                                          .block_starts = field<Indices>(given, "block_starts"),
                                          .start = array_field(given, "start")};
    for (const nb::handle map : field<nb::list>(given, "maps"))
        problem.maps.push_back(python_map(map, "the result of a map"));
    return problem;
}

composite::IncrementalOptions incremental_options(nb::handle given) {
    composite::IncrementalOptions options;
    static_cast<composite::Options&>(options) = composite_options(given);
    for (const auto& [name, value] : {std::pair{"step", &options.step},
                                      {"decay", &options.decay},
                                      {"regularization", &options.regularization},
                                      {"strong_convexity", &options.strong_convexity},
                                      {"dual_bound", &options.dual_bound},
                                      {"penalty", &options.penalty},
                                      {"accuracy", &options.accuracy},
                                      {"radius", &options.radius},
                                      {"gradient_bound", &options.gradient_bound}}) {
        *value = field<std::optional<double>>(given, name);
    }
    options.averaging = field<double>(given, "averaging");
    options.full_gradient = field<bool>(given, "full_gradient");
    options.algorithm = field<Index>(given, "algorithm");
    options.entropy = field<bool>(given, "entropy");
    options.failure_probability = field<double>(given, "failure_probability");
    options.composite_step = field<bool>(given, "composite_step");
    return options;
}

}  // namespace

void bind_incremental(nb::module_& module) {
    module.def("solve_incremental", [](nb::handle pieces, nb::handle given) {
        const composite::IncrementalProblem problem = incremental_problem(pieces);
        composite::IncrementalOptions options = incremental_options(given);
        std::vector<Vector> averages;
        if (field<bool>(given, "agent_averages")) options.agent_averages = &averages;
        const nb::tuple result = composite_result(without_gil([&] { return composite::solve(problem, options); }));
        return nb::make_tuple(result, averages);
    });
}

}  // namespace chorda::python
