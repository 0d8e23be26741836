#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "engines/interior/forecast.hpp"
#include "io/problem_file.hpp"
#include "problem/structure.hpp"
#include "transform/stages.hpp"

namespace chorda::cli {
namespace {

Problem decomposed(const Problem& source) {
    validate(source);
    // Presolve uncovers the sparsity of a matrix variable that is written with a free variable per entry.
    const Pipeline presolved = presolve(source);
    const Problem& problem = presolved.result();
    const InteriorCosts costs(problem);
    const LayoutPtr layout = Structure(problem.layout, true).extend([&](Index k) { return costs.clique_cost(k); });
    if (!layout->is_decomposed()) {
        log_line("note: no block gains from being decomposed, so the problem is written as it is");
        return source;
    }
    for (const std::string& line : presolved.describe()) log_line("note: " + line);
    Problem split = split_cliques(with_layout(problem, layout))->result();
    log_line(fmt::format("note: {}, linked by {}", describe_blocks(*layout),
                         counted(split.variables() - problem.variables(), "new variable")));
    return split;
}

}  // namespace

int run_convert(const Arguments& arguments) {
    OutputFile output(arguments.output.value_or(""));
    require_distinct(output.path(), arguments.problem, "the input");
    Problem problem = load_problem(arguments).problem;
    if (arguments.decompose) problem = about_file(arguments.problem, [&] { return decomposed(problem); });
    for (const std::string& note : write_problem(output, problem)) log_line("note: " + note);
    return exit_success;
}

}  // namespace chorda::cli
