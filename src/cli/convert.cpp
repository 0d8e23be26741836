#include "base/error.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "engines/interior/forecast.hpp"
#include "io/problem_file.hpp"
#include "problem/structure.hpp"
#include "solver/presolve_options.hpp"
#include "transform/stages.hpp"

namespace chorda::cli {
namespace {

Problem decomposed(const Problem& source) {
    validate(source);
    // Presolve uncovers the sparsity of a matrix variable that is written with a free variable per entry.
    const Pipeline presolved = presolve(source, PresolveOptions::off());
    const Problem& problem = presolved.result();
    const InteriorCosts costs(problem);
    const LayoutPtr layout =
        Structure(problem.layout, true).extend([&](Index k) { return costs.clique_cost(k, Conversion::split); });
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

Problem reduced(const Problem& given, const Settings& settings) {
    validate(given);
    const Problem source = compress_blocks(given);
    PresolveOptions options = presolve_options(settings);
    options.makes_quadratic = false;  // no format that we write has a P
    const Pipeline presolved = presolve(source, options);
    for (const std::string& line : presolved.describe()) log_line("note: " + line);
    if (presolved.conclusion()) fail("presolve settles this problem, and leaves none to write; use `chorda solve`");
    if (presolved.describe().empty()) log_line("note: presolve finds nothing to remove");
    return presolved.result();
}

}  // namespace

int run_convert(const Arguments& arguments) {
    OutputFile output(arguments.output.value_or(""));
    require_distinct(output.path(), arguments.problem, "the input");
    Problem problem = load_problem(arguments).problem;
    if (arguments.presolves)
        problem = about_file(arguments.problem, [&] { return reduced(problem, arguments.settings); });
    if (arguments.decompose) problem = about_file(arguments.problem, [&] { return decomposed(problem); });
    for (const std::string& note : write_problem(output, problem)) log_line("note: " + note);
    return exit_success;
}

}  // namespace chorda::cli
