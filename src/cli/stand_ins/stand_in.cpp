#include "cli/stand_ins/stand_in.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "io/text/text_encoding.hpp"
#include "solver/solver.hpp"

namespace chorda::cli {

ProblemFile read_real_sdpa(const std::string& path) {
    ProblemFile file = read_problem(path);
    if (!file.is_sdpa() || std::ranges::any_of(file.problem.layout->cones(), &Cone::is_hermitian))
        fail("{}: it is not a real SDPA file; `chorda solve` takes it", path);
    for (const std::string& warning : file.warnings) log_line("warning: " + warning);
    return file;
}

bool is_near_optimum(const Solution& solution, double tolerance) {
    constexpr double partial_success = 1000;  // CSDP's factor
    return solution.status == Status::optimal || solution.least_tolerance <= partial_success * tolerance;
}

Solution solve_as_stand_in(const ProblemFile& file, const StandInRequest& request) {
    // The originals' default limit is a safeguard that few solves meet. Only a lower one is meant to cut a solve short.
    constexpr Index usual_steps = 100;
    Settings settings{.tolerance = request.tolerance, .threads = request.threads};
    if (request.max_steps < usual_steps) {
        settings.method = "interior";
        settings.max_iterations = request.max_steps;
    }
    Callbacks callbacks{.interrupted = was_interrupted};
    if (request.verbose) callbacks.log = [](std::string_view line) { fmt::print("{}\n", printable(line)); };
    catch_interrupts();
    const auto solve = [&] {
        Solver solver(file.problem, settings);
        if (request.start) solver.warm_start(*request.start);
        return solver.solve(callbacks);
    };
    Solution solution = solve();
    if (solution.status != Status::optimal || solution.faces() == 0) return solution;

    // These callers take no chain of faces, so look for an ordinary pair of matrices with the value that is proved.
    settings.presolve = "off";
    Solution plain = solve();
    const double value = solution.measures.primal_objective;
    const bool agrees =
        std::abs(plain.measures.primal_objective - value) <= std::sqrt(request.tolerance) * (1 + std::abs(value));
    return plain.faces() == 0 && agrees && is_near_optimum(plain, request.tolerance) ? plain : solution;
}

}  // namespace chorda::cli
