// chorda/decentralized.hpp. chorda/decentralized.py gives it its public shape.
#include <chorda/decentralized.hpp>

#include "python/composite_binding.hpp"

namespace chorda::python {
namespace {

// `given` outlives the solve, and so does the callback that it holds.
decentralized::Network network_from(nb::handle given, Index nodes) {
    decentralized::Network network{
        .nodes = nodes, .directed = field<bool>(given, "directed"), .activation = field<double>(given, "activation")};
    const auto ends = field<Input<Index>>(given, "links");
    for (Index k = 0; k + 1 < length(ends); k += 2) network.links.push_back({ends(k), ends(k + 1)});
    network.hosts = field<Indices>(given, "hosts");
    if (given.attr("is_up").is_none()) return network;
    // Python is asked once a step, for all links.
    network.is_up = [given, asked = Index{-1}, flags = Vector()](Index step, Index link) mutable {
        if (step != asked) {
            const nb::gil_scoped_acquire held;
            const auto answer = nb::cast<Input<double>>(given.attr("is_up")(step));
            flags.assign(answer.data(), answer.data() + answer.size());
            asked = step;
        }
        return flags.at(link) != 0;
    };
    return network;
}

decentralized::Node node_from(nb::handle given, Index number) {
    decentralized::Node node{.demand = array_field(given, "demand"),
                             .coupling = field<composite::Operator>(given, "coupling"),
                             .start = array_field(given, "start")};
    if (!nb::try_cast(given.attr("f"), node.f) || !nb::try_cast(given.attr("g"), node.g) ||
        !nb::try_cast(given.attr("step"), node.step)) {
        fail("node {}: f must be a smooth function, g a set or a function with a prox, and step a number", number);
    }
    return node;
}

template <auto solve>
nb::tuple solve_on_network(Index count, nb::handle node_of, nb::handle network, nb::handle given) {
    const decentralized::Problem problem{network_from(network, count), [node_of](Index i) {
                                             const nb::gil_scoped_acquire held;
                                             return node_from(node_of(i), i);
                                         }};
    decentralized::Options options;
    static_cast<composite::Options&>(options) = composite_options(given);
    options.step = field<std::optional<double>>(given, "step");
    options.weights = field<std::string>(given, "weights");
    if (!given.attr("observe").is_none()) {
        options.observe = [given](Index step, ConstSpan x) {
            const nb::gil_scoped_acquire held;
            given.attr("observe")(step, to_numpy(Vector(x.begin(), x.end())));
        };
    }
    const decentralized::Result result = without_gil([&] { return solve(problem, options); });
    return nb::make_tuple(composite_result(result), result.step);
}

const Submodule decentralized_module("decentralized", [](nb::module_& module) {
    module.def("solve_consensus", solve_on_network<decentralized::solve_consensus>);
    module.def("solve_allocation", solve_on_network<decentralized::solve_allocation>);
});

}  // namespace
}  // namespace chorda::python
