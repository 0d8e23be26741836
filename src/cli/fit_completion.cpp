#include <chorda/primal_dual.hpp>
#include <cmath>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "composite/monitor.hpp"
#include "io/samples/observations.hpp"

namespace chorda::cli {
namespace {

// Twice the Frobenius norm of a matrix whose entries are all like those seen. That admits any such matrix of rank 4.
double default_radius(const Observations& seen) {
    double squares = 0;
    for (const Triplet& entry : seen.entries) squares += square(entry.value);
    return squares > 0 ? 2 * std::sqrt(squares / length(seen.entries) * seen.rows * seen.columns) : 1;
}

double completion_rmse(const composite::Completion& found, const Observations& shape, const Observations& seen) {
    double squares = 0;
    for (const auto& [row, column, value] : seen.entries) {
        double predicted = 0;
        for (Index k = 0; k < length(found.singular_values); ++k) {
            predicted +=
                found.left[row + k * shape.rows] * found.singular_values[k] * found.right[column + k * shape.columns];
        }
        squares += square(predicted - value);
    }
    return std::sqrt(squares / length(seen.entries));
}

void write_completion(OutputFile& output, const composite::Completion& found, const Observations& shape) {
    const Index rank = length(found.singular_values);
    const auto write_row = [&](const Vector& values, Index first, Index stride) {
        output.write("[");
        for (Index k = 0; k < rank; ++k) output.write((k > 0 ? ", " : "") + json_number(values[first + k * stride]));
        output.write("]");
    };
    const auto write_factor = [&](const char* name, const Vector& values, Index rows) {
        output.write(fmt::format(",\n \"{}\": [", name));
        for (Index i = 0; i < rows; ++i) {
            output.write(i > 0 ? ",\n  " : "\n  ");
            write_row(values, i, rows);
        }
        output.write("]");
    };
    output.write(R"({"format_version": 1, "model": "completion", "singular_values": )");
    write_row(found.singular_values, 0, 1);
    write_factor("left", found.left, shape.rows);
    write_factor("right", found.right, shape.columns);
    output.write("}\n");
    output.commit();
}

Measures completion_measures(const composite::Report& report) {
    return {.primal_objective = report.objective, .gap = report.error};
}

}  // namespace

int fit_completion(const Arguments& arguments, std::optional<OutputFile>& output,
                   std::optional<OutputFile>& history_output) {
    if (arguments.lambda) fail("the model completion takes --radius, not --lambda");
    Observations seen = read_observations(arguments.problem);
    const Observations test = arguments.test ? read_observations(*arguments.test) : Observations();
    const double radius = arguments.radius.value_or(default_radius(seen));
    seen.rows = std::max(seen.rows, test.rows);
    seen.columns = std::max(seen.columns, test.columns);
    composite::CompletionProblem problem{seen.rows, seen.columns, {}, radius, false, arguments.rank};
    problem.observations.reserve(seen.entries.size());
    for (const auto& [row, column, value] : seen.entries) problem.observations.push_back({row, column, value});

    // Frank-Wolfe's gap falls like 1/k, and each step adds a factor.
    composite::Options options = composite::options_of(arguments.settings);
    options.tolerance = arguments.settings.tolerance.value_or(1e-2);
    if (options.max_iterations == Settings().max_iterations) options.max_iterations = 2000;
    options.interrupted = was_interrupted;
    if (!arguments.quiet) options.log = log_line;
    catch_interrupts();
    const composite::Completion found = composite::solve(problem, options);

    std::vector<Progress> history;
    history.reserve(found.history.size());
    for (const auto& report : found.history)
        history.push_back({report.iteration, report.seconds, completion_measures(report)});
    if (history_output) write_history(*history_output, history);
    if (output) write_completion(*output, found, seen);
    Figures figures{{"objective", found.objective},
                    {"radius", radius},
                    {"rank", length(found.singular_values)},
                    {"training_rmse", completion_rmse(found, seen, seen)}};
    if (arguments.test) figures.emplace_back("rmse", completion_rmse(found, seen, test));
    const Solution outcome{static_cast<Status>(found.status),
                           {},
                           completion_measures(found),
                           found.method,
                           found.iteration,
                           found.seconds};
    print_fit(outcome, figures, arguments);
    return is_claim(outcome.status) ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
