#include "solver/presolve_options.hpp"

#include "solver/method_table.hpp"
#include "solver/solver.hpp"

namespace chorda {

PresolveOptions presolve_options(const Settings& settings, std::function<bool()> must_end) {
    constexpr double program_tolerance = 1e-8;  // its answer is rounded to some six digits
    constexpr Index most_program_steps = 60;
    if (settings.presolve == "off" || settings.as_printed()) return PresolveOptions::off();
    const Settings for_programs{.method = "interior",
                                .tolerance = program_tolerance,
                                .max_iterations = most_program_steps,
                                .threads = settings.threads,
                                .presolve = "off"};
    return {.is_thorough = settings.presolve == "full",
            .for_interior = settings.method == "interior",
            .tolerance = promised_tolerance(settings),
            .solve_linear_program = [for_programs, must_end = std::move(must_end)](const Problem& program) {
                return Solver(program, for_programs).solve({.interrupted = must_end}).point.x;
            }};
}

}  // namespace chorda
