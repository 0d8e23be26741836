#include "applications/derivative/derivative.hpp"
#include "base/threads.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::cli {
namespace {

SparseMatrix difference(const SparseMatrix& to, const SparseMatrix& from) {
    std::vector<Triplet> entries;
    to.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
    from.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, -value}); });
    return SparseMatrix::from_triplets(to.rows, to.columns, entries);
}

Problem change_toward(const Problem& other, const Problem& from) {
    Problem change = with_layout(other, from.layout);
    change.a = difference(change.a, from.a);
    change.p = difference(change.p, from.p);
    add_scaled(change.b, -1, from.b);
    add_scaled(change.c, -1, from.c);
    return change;
}

}  // namespace

int run_differentiate(const Arguments& arguments) {
    if (arguments.toward.has_value() == arguments.solution.has_value()) fail("give one of --toward and --adjoint");
    OutputFile output(arguments.output.value_or(""));
    require_distinct(output.path(), arguments.problem, "the problem");
    require_distinct(output.path(), arguments.toward.value_or(arguments.solution.value_or("")), "an input");
    const ProblemFile file = load_problem(arguments);
    const Problem& problem = file.problem;
    Problem other;
    Point weights;
    if (arguments.toward) {
        other = read_problem(*arguments.toward, arguments.reading).problem;
        if (other.variables() != problem.variables() || other.convention != problem.convention ||
            !same_cones(*other.layout, *problem.layout))
            fail("{}: its variables, cones and sense are not those of {}", *arguments.toward, arguments.problem);
    } else {
        weights = read_solution(*arguments.solution, file);
        if (weights.s.empty()) weights.s.assign(weights.layout->rows(), 0.0);
        weights = with_all_parts(problem, std::move(weights));
    }

    Settings settings = arguments.settings;
    settings.tolerance = settings.tolerance.value_or(derivative_tolerance);
    Solution solution =
        about_file(arguments.problem, [&] { return Solver(problem, settings).solve(standard_callbacks(arguments)); });
    std::string warning;
    if (solution.status == Status::optimal) {
        const ThreadTeam team(settings.threads);
        const LayoutPtr layout = joined_layout(problem.layout, arguments.toward ? *other.layout : *weights.layout);
        SolutionDerivative derivative(with_layout(problem, layout), solution.point);
        warning = derivative.warning();
        if (!warning.empty()) log_line("warning: " + warning);
        if (arguments.toward) solution.point = derivative.forward(change_toward(other, derivative.problem()));
        for (const std::string& note : arguments.toward ? write_solution(output, file, solution, DualForm::pattern)
                                                        : write_problem(output, derivative.adjoint(weights))) {
            if (!arguments.quiet) log_line("note: " + note);
        }
    }
    const bool is_smooth = solution.status == Status::optimal && warning.empty();
    if (arguments.json) {
        fmt::print("{}\n",
                   result_json(solution, problem.convention, fmt::format(R"(, "differentiable": {})", is_smooth)));
    } else {
        print_field("status", name_of(as_stated(solution.status, problem.convention)));
        print_field("differentiable", is_smooth ? "yes" : "no");
    }
    return solution.status == Status::optimal ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
