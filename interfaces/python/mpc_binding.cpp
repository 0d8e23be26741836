// chorda/mpc.hpp. chorda/mpc.py gives it its public shape.
#include "applications/mpc/stage.hpp"
#include "problem/solution.hpp"
#include "python/composite_binding.hpp"

namespace chorda::python {
namespace {

// A matrix travels as its shape, then the rows, columns and values of its entries. A stage is a dictionary.
using Triplets = std::tuple<Index, Index, Input<Index>, Input<Index>, Input<double>>;

mpc::Matrix mpc_matrix(nb::handle given) {
    const auto [rows, columns, i, j, values] = nb::cast<Triplets>(given);
    if (i.size() != values.size() || j.size() != values.size()) fail("a sparse matrix is damaged");
    mpc::Matrix matrix = mpc::Matrix::sparse(rows, columns, {});
    for (std::size_t k = 0; k < values.size(); ++k) matrix.entries.push_back({i(k), j(k), values(k)});
    return matrix;
}

Vector mpc_vector(nb::handle given) {
    const auto array = nb::cast<Input<double>>(given);
    return {array.data(), array.data() + array.size()};
}

mpc::Stage mpc_stage(nb::handle given) {
    const auto parts = nb::cast<nb::dict>(given);
    mpc::Stage stage;
    for (const mpc::MatrixField& part : mpc::matrix_fields) {
        if (parts.contains(part.name)) stage.*part.member = mpc_matrix(parts[part.name]);
    }
    for (const mpc::VectorField& part : mpc::vector_fields) {
        if (parts.contains(part.name)) stage.*part.member = mpc_vector(parts[part.name]);
    }
    for (const nb::handle outcome : nb::cast<nb::list>(parts["outcomes"])) {
        mpc::Stage dynamics = mpc_stage(outcome[1]);
        stage.outcomes.push_back(
            {nb::cast<double>(outcome[0]), std::move(dynamics.a), std::move(dynamics.b), std::move(dynamics.v)});
    }
    return stage;
}

mpc::Model mpc_model(nb::handle given) {
    mpc::Model model{.horizon = nb::cast<Index>(given[0]), .terminal = mpc_stage(given[2])};
    for (const nb::handle stage : nb::cast<nb::list>(given[1])) model.stages.push_back(mpc_stage(stage));
    return model;
}

nb::dict stage_parts(const mpc::Stage& stage) {
    nb::dict parts;
    for (const mpc::MatrixField& part : mpc::matrix_fields) {
        const mpc::Matrix& matrix = stage.*part.member;
        if (matrix.rows == 0 || matrix.columns == 0) continue;
        Indices rows;
        Indices columns;
        Vector values;
        for (const auto& [i, j, value] : matrix.entries) {
            rows.push_back(i);
            columns.push_back(j);
            values.push_back(value);
        }
        parts[part.name] = nb::make_tuple(matrix.rows, matrix.columns, to_numpy(std::move(rows)),
                                          to_numpy(std::move(columns)), to_numpy(std::move(values)));
    }
    for (const mpc::VectorField& part : mpc::vector_fields) {
        if (!(stage.*part.member).empty()) parts[part.name] = to_numpy(stage.*part.member);
    }
    return parts;
}

nb::tuple couple_models(const nb::list& given_models, const nb::list& given_couplings) {
    std::vector<mpc::Model> models;
    for (const nb::handle model : given_models) models.push_back(mpc_model(model));
    std::vector<mpc::Coupling> couplings;
    for (const nb::handle coupling : given_couplings) {
        mpc::Stage dynamics = mpc_stage(coupling[2]);
        couplings.push_back(
            {nb::cast<Index>(coupling[0]), nb::cast<Index>(coupling[1]), std::move(dynamics.a), std::move(dynamics.b)});
    }
    const mpc::Model whole = mpc::couple(models, couplings);
    nb::list stages;
    for (const mpc::Stage& stage : whole.stages) stages.append(stage_parts(stage));
    return nb::make_tuple(whole.horizon, stages, stage_parts(whole.terminal));
}

void make_controller(mpc::Controller* place, nb::handle given_model, nb::handle given) {
    const mpc::Model model = mpc_model(given_model);
    mpc::Options options{.layout = field<std::string>(given, "layout"),
                         .root = field<std::optional<Index>>(given, "root"),
                         .segments = field<std::optional<Index>>(given, "segments"),
                         .tolerance = field<double>(given, "tolerance"),
                         .time_limit = field<double>(given, "time_limit"),
                         .max_iterations = field<Index>(given, "max_iterations"),
                         .threads = field<Index>(given, "threads"),
                         .warm_start = field<bool>(given, "warm_start")};
    if (field<bool>(given, "verbose")) {
        options.log = [](std::string_view line) {
            const nb::gil_scoped_acquire held;
            nb::print(nb::str(line.data(), line.size()), nb::handle(), nb::module_::import_("sys").attr("stderr"));
        };
    }
    without_gil([&] { new (place) mpc::Controller(model, std::move(options)); });
}

nb::tuple solve_from(mpc::Controller& controller, nb::handle given) {
    const Vector state = mpc_vector(given);
    mpc::Plan plan = without_gil([&] { return controller.solve(state); });
    return nb::make_tuple(name_of(static_cast<Status>(plan.status)), plan.objective, plan.iterations, plan.seconds,
                          plan.setups, to_numpy(std::move(plan.input)), to_numpy(std::move(plan.states)),
                          to_numpy(std::move(plan.inputs)), to_numpy(std::move(plan.x)), to_numpy(std::move(plan.y)),
                          to_numpy(std::move(plan.s)));
}

nb::tuple nodes_of(const mpc::Controller& controller) {
    Indices stages;
    Indices parents;
    Vector probabilities;
    for (const mpc::Node& node : controller.nodes()) {
        stages.push_back(node.stage);
        parents.push_back(node.parent);
        probabilities.push_back(node.probability);
    }
    return nb::make_tuple(to_numpy(std::move(stages)), to_numpy(std::move(parents)),
                          to_numpy(std::move(probabilities)));
}

nb::tuple program_of(const mpc::Controller& controller) {
    const auto copied = [](const auto* first, Index count) { return to_numpy(std::vector(first, first + count)); };
    const auto columns = [&](const chorda_matrix& matrix) {
        const Index entries = matrix.column_starts[matrix.columns];
        return nb::make_tuple(matrix.rows, copied(matrix.column_starts, matrix.columns + 1),
                              copied(matrix.row_indices, entries), copied(matrix.values, entries));
    };
    const chorda_problem program = controller.program();
    return nb::make_tuple(columns(program.a), columns(program.p), copied(program.b, program.a.rows),
                          copied(program.c, program.a.columns), program.constant, program.cones.zero,
                          program.cones.nonnegative);
}

void bind_mpc(nb::module_& module) {
    module.def("couple", couple_models);
    nb::class_<mpc::Controller>(module, "Controller")
        .def("__init__", make_controller)
        .def("solve", solve_from)
        .def("update",
             [](mpc::Controller& controller, nb::handle given) {
                 const mpc::Model model = mpc_model(given);
                 without_gil([&] { controller.update(model); });
             })
        .def("nodes", nodes_of)
        .def("program", program_of);
}

const Submodule mpc_submodule("mpc", bind_mpc);

}  // namespace
}  // namespace chorda::python
