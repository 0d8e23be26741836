// chorda/primal_dual.hpp. chorda/composite.py gives it its public shape.
#include "python/composite_binding.hpp"

#include <chorda/primal_dual.hpp>
#include <chrono>

#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/solution.hpp"
#include "python/python_ranks.hpp"

namespace chorda::python {
namespace {

template <typename Form>
auto solve_form(const Form& problem, nb::handle given) {
    const co::Options options = composite_options(given);
    const co::Tuning tuning{field<double>(given, "primal_step"), field<double>(given, "dual_step"),
                            field<double>(given, "relaxation"),  field<double>(given, "theta"),
                            field<double>(given, "decay"),       field<double>(given, "inexactness"),
                            field<Index>(given, "batch"),        field<bool>(given, "independent_draws"),
                            array_field(given, "start_x"),       array_field(given, "start_y"),
                            field<double>(given, "mu")};
    return without_gil([&] { return co::solve(problem, options, tuning); });
}

}  // namespace

co::Options composite_options(nb::handle given) {
    co::Options options{field<std::string>(given, "method"), field<double>(given, "tolerance"),
                        field<double>(given, "time_limit"),  field<Index>(given, "max_iterations"),
                        field<Index>(given, "threads"),      field<Index>(given, "seed"),
                        field<std::string>(given, "preset")};
    if (field<bool>(given, "verbose")) {
        options.log = [given](std::string_view line) {
            const nb::gil_scoped_acquire held;
            given.attr("log")(nb::str(line.data(), line.size()));
        };
    }
    if (!given.attr("ranks").is_none()) options.ranks = field<PythonRanks*>(given, "ranks");
    if (!given.attr("callback").is_none()) {
        options.should_stop = [given](const co::Report& report) {
            const nb::gil_scoped_acquire held;
            const Vector& x = static_cast<const co::Result&>(report).x;
            return nb::cast<bool>(given.attr("report")(report.iteration, report.seconds, report.objective,
                                                       report.violation, report.error, to_numpy(x)));
        };
    }
    // Taking the GIL can mean a wait for another thread, so look for signals only now and then.
    options.interrupted = [next = std::chrono::steady_clock::now()]() mutable {
        if (std::chrono::steady_clock::now() < next) return false;
        next = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
        const nb::gil_scoped_acquire held;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        return false;
    };
    return options;
}

nb::object history_table(const std::vector<co::Report>& history) {
    Vector table;
    for (const co::Report& row : history) {
        table.insert(table.end(),
                     {static_cast<double>(row.iteration), row.seconds, row.objective, row.violation, row.error});
    }
    return to_numpy(std::move(table)).attr("reshape")(-1, 5);
}

nb::tuple composite_result(co::Result result) {
    return nb::make_tuple(name_of(static_cast<Status>(result.status)), result.method, result.hint, result.objective,
                          result.violation, result.error, result.iteration, result.seconds,
                          to_numpy(std::move(result.x)), to_numpy(std::move(result.y)), history_table(result.history));
}

void bind_composite(nb::module_& parent) {
    nb::module_ module = parent.def_submodule("composite");
    bind_pieces(module);
    module.def("solve_split", [](nb::handle pieces, nb::handle given) {
        co::SplitProblem problem{.size = field<Index>(pieces, "size")};
        const auto take = [&]<typename Piece>(Piece& piece, const char* name) {
            if (!pieces.attr(name).is_none() && !nb::try_cast(pieces.attr(name), piece)) {
                fail("{} is of the wrong kind: f and l_conjugate are smooth, and g and h have a prox", name);
            }
        };
        take(problem.f, "f");
        take(problem.g, "g");
        take(problem.h, "h");
        take(problem.map, "operator");
        take(problem.l_conjugate, "l_conjugate");
        return composite_result(solve_form(problem, given));
    });
    module.def("solve_blocks",
               [](co::Operator a, Array b, std::vector<co::Function> functions, Indices sizes, nb::handle given) {
                   return composite_result(solve_form(
                       co::BlockProblem{std::move(a), vector_from(b), std::move(functions), std::move(sizes)}, given));
               });
    module.def("solve_oracle", [](co::Smooth f, co::Set set, Index size, nb::handle given) {
        return composite_result(solve_form(co::OracleProblem{std::move(f), std::move(set), size}, given));
    });
    module.def(
        "solve_inclusion",
        [](nb::handle resolvent, co::Operator h, co::Operator s_inverse, co::Operator m, nb::handle c,
           nb::handle given) {
            const co::InclusionProblem problem{python_map(resolvent, "the result of the resolvent"), std::move(h),
                                               std::move(s_inverse), std::move(m),
                                               c.is_none() ? nullptr : python_map(c, "the result of C")};
            return composite_result(solve_form(problem, given));
        },
        nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg());
    module.def("complete", [](const Columns& seen, double radius, bool symmetric, Index rank, nb::handle given) {
        const chorda_matrix matrix = matrix_of(seen);
        co::CompletionProblem problem{matrix.rows, matrix.columns, {}, radius, symmetric, rank};
        co::stored(*co::sparse_operator(matrix))->for_each_entry([&](Index i, Index j, double value) {
            problem.observations.push_back({i, j, value});
        });
        co::Completion found = solve_form(problem, given);
        return nb::make_tuple(composite_result(found), to_numpy(std::move(found.left)),
                              to_numpy(std::move(found.singular_values)), to_numpy(std::move(found.right)));
    });
}

}  // namespace chorda::python
