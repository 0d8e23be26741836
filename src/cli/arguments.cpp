// The only file that includes CLI11, which is slow to compile.
#include "cli/arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <charconv>
#include <cmath>

#include "base/error.hpp"
#include "base/names.hpp"
#include "cli/commands.hpp"

namespace chorda::cli {
namespace {

using Setter = std::function<void(const std::string&)>;

double parse_flag_number(const std::string& text) {
    double value = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
    if (error != std::errc() || stop != end) fail("'{}' is not a number", text);
    return value;
}

template <typename Target>
Setter to_text(Target& target) {
    return [&target](const std::string& text) { target = text; };
}

template <typename Target>
Setter to_number(Target& target) {
    return [&target](const std::string& text) { target = parse_flag_number(text); };
}

// Takes 1e6 too. A count too large for an Index is as good as no limit.
template <typename Target>
Setter to_count(Target& target) {
    return [&target](const std::string& text) {
        constexpr double largest = 1e18;
        const double value = parse_flag_number(text);
        if (value != std::floor(value)) fail("'{}' is not a whole number", text);
        target = static_cast<Index>(std::clamp(value, -largest, largest));
    };
}

template <typename Choice>
struct NamedChoice {
    std::string_view name;
    Choice value;
};

template <typename Choice>
Setter to_choice(Choice& target, std::initializer_list<NamedChoice<Choice>> list) {
    return [&target, choices = std::vector(list)](const std::string& text) {
        const auto* choice = find_named(choices, text);
        if (choice == nullptr) fail("'{}' is not one of {}", text, names_of(choices));
        target = choice->value;
    };
}

CLI::Option* add_value(CLI::App& command, const char* name, const char* value_name, const char* help, Setter set) {
    const auto store = [name, set = std::move(set)](const CLI::results_t& given) {
        try {
            set(given.back());
        } catch (const Error& error) {
            fail("{}: {}", name, error.what());
        }
        return true;
    };
    CLI::Option* option = command.add_option(name, CLI::callback_t(store), help)->type_name(value_name);
    return option->get_positional() ? option->required() : option->take_last();
}

void add_switch(CLI::App& command, const char* name, const char* help, bool& target, bool value = true) {
    command.add_flag_callback(
        name, [&target, value] { target = value; }, help);
}

void add_problem(CLI::App& command, const char* name, Arguments& arguments) {
    add_value(command, name, "", "An SDPA, SeDuMi, CBF, MPS, QPS or MATPOWER problem, gzipped or not",
              to_text(arguments.problem));
    add_value(command, "--duplicates", "RULE", "For a position that is given twice: error (default), sum or last",
              to_choice(arguments.reading.duplicates,
                        {{"error", Duplicates::error}, {"sum", Duplicates::sum}, {"last", Duplicates::last}}));
}

void add_json(CLI::App& command, Arguments& arguments) {
    add_switch(command, "--json", "Print the result as one JSON object", arguments.json);
}

void add_presolve(CLI::App& command, Arguments& arguments) {
    add_value(command, "--presolve", "LEVEL", "Reductions to look for: off, on (default), or full for longer searches",
              to_text(arguments.settings.presolve));
}

void add_time_and_threads(CLI::App& command, Settings& settings) {
    add_value(command, "--time-limit", "SECONDS", "Stop after this time (default: no limit)",
              to_number(settings.time_limit));
    add_value(command, "--threads", "N", "Threads to use (default: one per core)", to_count(settings.threads));
}

void add_reporting(CLI::App& command, Arguments& arguments) {
    add_json(command, arguments);
    add_switch(command, "--quiet", "Print no log", arguments.quiet);
}

void add_limits(CLI::App& command, Limits& limits) {
    add_value(command, "--trace-bound", "T", "For a proof: an optimum has no larger trace", to_number(limits.trace));
    add_value(command, "--variable-bound", "B", "For a proof: an optimum has no larger entry",
              to_number(limits.entries));
}

void add_run_options(CLI::App& command, Arguments& arguments) {
    Settings& settings = arguments.settings;
    add_time_and_threads(command, settings);
    add_value(command, "--max-iters", "N", "Stop after this many steps (default: 1000000)",
              to_count(settings.max_iterations));
    add_value(command, "--seed", "N", "Seed of the methods that draw at random (default: 1)", to_count(settings.seed));
    add_value(command, "--preset", "NAME", "default, or paper to run a method as printed", to_text(settings.preset));
    add_value(command, "--history", "FILE.csv", "Write the objectives and residuals along the way",
              to_text(arguments.history));
    add_reporting(command, arguments);
}

void describe_solve(CLI::App& command, Arguments& arguments) {
    Settings& settings = arguments.settings;
    add_problem(command, "FILE", arguments);
    add_value(command, "--method", "NAME", "One of `chorda methods` (default: auto)", to_text(settings.method));
    add_value(command, "--tol", "T", "Relative tolerance (default: 1e-4; 1e-7 for interior)",
              to_number(settings.tolerance));
    add_switch(command, "--no-chordal", "Keep every PSD block whole", settings.chordal, false);
    add_presolve(command, arguments);
    add_value(command, "--linear-solver", "NAME", "The ADMM's linear step: auto (default), direct or cg",
              to_text(settings.linear_solver));
    add_value(command, "--kkt", "NAME",
              "The interior-point method's system: auto (default), dense, sparse or clique-tree",
              to_text(settings.kkt));
    add_value(command, "--output", "SOLUTION", "Write the solution: .json, .mat, or CSDP's layout for SDPA input",
              to_text(arguments.output));
    add_value(command, "--dual", "FORM", "How to write a dual matrix: dense, pattern or factor",
              to_choice(arguments.dual,
                        {{"dense", DualForm::dense}, {"pattern", DualForm::pattern}, {"factor", DualForm::factor}}));
    add_value(command, "--warm-start", "SOLUTION", "Start from this solution", to_text(arguments.solution));
    add_value(command, "--checkpoint", "FILE", "Save the state here now and then, and go on from it if it exists",
              to_text(arguments.checkpoint));
    add_switch(command, "--prove", "Prove bounds on the optimum, or infeasibility, with all rounding accounted for",
               arguments.proves);
    add_limits(command, arguments.limits);
    add_switch(command, "--strictly-feasible", "Return a point inside its cones", settings.strictly_feasible);
    add_switch(command, "--round", "Round a relaxation such as max-cut's to signs", arguments.rounds);
    add_run_options(command, arguments);
}

void add_samples(CLI::App& command, Arguments& arguments) {
    add_value(command, "DATA", "", "A LIBSVM or CSV file, gzipped or not", to_text(arguments.problem));
    add_value(command, "--label", "COLUMN", "The CSV column of the labels: a name, or a number from 1",
              to_text(arguments.label));
}

void describe_fit(CLI::App& command, Arguments& arguments) {
    add_samples(command, arguments);
    add_value(command, "--model", "NAME", "svm, smoothed-hinge, logistic, ridge, lasso or completion",
              to_text(arguments.model))
        ->required();
    add_value(command, "--lambda", "L", "The weight of the penalty (default: 0.001)", to_number(arguments.lambda));
    add_value(command, "--power", "P", "The smoothed hinge's exponent, 3 or more (default: 3)",
              to_number(arguments.power));
    add_value(command, "--radius", "R", "A completion's largest nuclear norm (default: from the data)",
              to_number(arguments.radius));
    add_value(command, "--rank", "N", "A completion's largest rank (default: no limit)", to_count(arguments.rank));
    add_value(command, "--test", "DATA", "Score the model on these data", to_text(arguments.test));
    add_value(command, "--output", "MODEL", "Write the model as JSON", to_text(arguments.output));
    add_value(command, "--method", "NAME", "auto (default), or one of `chorda methods`",
              to_text(arguments.settings.method));
    add_value(command, "--tol", "T", "Relative error of the objective (default: 1e-7 for auto)",
              to_number(arguments.settings.tolerance));
    add_value(command, "--nodes", "N", "Shards of the data, for a distributed method (default: one per rank)",
              to_count(arguments.nodes));
    add_value(command, "--mu", "M", "DiSCO's and DANE's shift of a node's Hessian (default: from the data)",
              to_number(arguments.shift));
    add_switch(command, "--no-shuffle", "Leave each sample on the rank that read it", arguments.shuffle, false);
    add_run_options(command, arguments);
}

void describe_predict(CLI::App& command, Arguments& arguments) {
    add_value(command, "MODEL", "", "A model that fit has written", to_text(arguments.model));
    add_samples(command, arguments);
    add_value(command, "--output", "FILE", "Write the predictions here, one a line", to_text(arguments.output));
    add_json(command, arguments);
    add_switch(command, "--quiet", "Print no score", arguments.quiet);
}

void describe_info(CLI::App& command, Arguments& arguments) {
    add_problem(command, "FILE", arguments);
    add_presolve(command, arguments);
    add_json(command, arguments);
}

void add_problem_and_solution(CLI::App& command, Arguments& arguments) {
    add_problem(command, "FILE", arguments);
    add_value(command, "SOLUTION", "", "A solution or a ray: CSDP's layout, JSON or MAT", to_text(arguments.solution));
}

void add_fine_solve(CLI::App& command, Arguments& arguments, const char* tolerance_help) {
    add_value(command, "--tol", "T", tolerance_help, to_number(arguments.settings.tolerance));
    add_time_and_threads(command, arguments.settings);
    add_reporting(command, arguments);
}

void describe_prove(CLI::App& command, Arguments& arguments) {
    add_problem_and_solution(command, arguments);
    add_limits(command, arguments.limits);
    add_time_and_threads(command, arguments.settings);
    add_reporting(command, arguments);
}

void describe_explain(CLI::App& command, Arguments& arguments) {
    add_problem(command, "FILE", arguments);
    add_fine_solve(command, arguments, "Constraints that hold to this count as feasible (default: 1e-9)");
}

void describe_factor(CLI::App& command, Arguments& arguments) {
    add_problem_and_solution(command, arguments);
    add_value(command, "--block", "K", "Which of the PSD blocks, from 1, if there are several",
              to_count(arguments.block));
    add_switch(command, "--slack", "Factor the slack, and not the dual matrix", arguments.of_slack);
    add_value(command, "--threshold", "T", "Leave out eigenvalues below this share of the largest (default: 1e-6)",
              to_number(arguments.threshold));
    add_json(command, arguments);
}

void describe_differentiate(CLI::App& command, Arguments& arguments) {
    add_problem(command, "FILE", arguments);
    add_value(command, "OUT", "", "A solution file with --toward, and a problem file with --adjoint",
              to_text(arguments.output));
    add_value(command, "--toward", "OTHER", "Write the solution's derivative as the data move toward this problem's",
              to_text(arguments.toward));
    add_value(command, "--adjoint", "WEIGHTS", "Write the gradient of the solution's product with this solution file",
              to_text(arguments.solution));
    add_fine_solve(command, arguments, "Relative tolerance of the solve (default: 1e-8)");
}

void describe_polynomial(CLI::App& command, Arguments& arguments) {
    add_value(command, "FILE", "", "A line 'minimize ...', and a line for each constraint", to_text(arguments.problem));
    add_value(command, "--order", "N", "Of the relaxation (default: the least that the degrees allow)",
              to_count(arguments.order));
    add_switch(command, "--dense", "Use one moment matrix for all the variables", arguments.is_sparse, false);
    add_value(command, "--output", "FILE.json", "Write the sum-of-squares certificate", to_text(arguments.output));
    add_fine_solve(command, arguments, "Relative tolerance (default: 1e-8)");
}

void describe_check(CLI::App& command, Arguments& arguments) {
    add_problem_and_solution(command, arguments);
    add_value(command, "--tol", "T", "Relative tolerance (default: 1e-4)", to_number(arguments.settings.tolerance));
    add_json(command, arguments);
}

void describe_convert(CLI::App& command, Arguments& arguments) {
    add_problem(command, "IN", arguments);
    add_value(command, "OUT", "", "Ends in .dat-s or .sdpa, .mat or .cbf, and may add .gz", to_text(arguments.output));
    add_value(command, "--presolve", "[LEVEL]", "Write what presolve leaves; the level is on (default), full or off",
              [&arguments](const std::string& level) {
                  arguments.settings.presolve = level.empty() ? "on" : level;
                  arguments.presolves = level != "off";
              })
        ->expected(0, 1);
    add_switch(command, "--decompose", "Split sparse PSD blocks into their cliques", arguments.decompose);
}

struct Subcommand {
    const char* name;
    const char* help;
    void (*describe)(CLI::App&, Arguments&);
    int (*run)(const Arguments&);
};

constexpr Subcommand subcommands[] = {
    {"solve", "Solve a problem and verify the answer", describe_solve, run_solve},
    {"info", "Show a problem's sizes, cones and cliques", describe_info, run_info},
    {"check", "Verify anybody's solution of a problem", describe_check, run_check},
    {"prove", "Prove bounds on the optimum from anybody's solution", describe_prove, run_prove},
    {"explain", "Find the constraints that make a problem infeasible", describe_explain, run_explain},
    {"factor", "Print a low-rank factor of a solution's PSD matrix", describe_factor, run_factor},
    {"differentiate", "Differentiate the solution with respect to the data", describe_differentiate, run_differentiate},
    {"polynomial", "Minimize a polynomial under polynomial constraints", describe_polynomial, run_polynomial},
    {"convert", "Write a problem as SDPA, SeDuMi or CBF", describe_convert, run_convert},
    {"fit", "Fit a model to data", describe_fit, run_fit},
    {"predict", "Apply a fitted model to data", describe_predict, run_predict},
    {"methods", "List the methods and the problems that they take", [](CLI::App&, Arguments&) {}, run_methods},
};

}  // namespace

Arguments parse_arguments(int count, const char* const* words) {
    Arguments arguments;
    CLI::App app("Chorda solves large sparse semidefinite and conic programs.", "chorda");
    app.set_version_flag("--version", "chorda " CHORDA_VERSION, "Print the version and exit");
    app.require_subcommand(1);
    app.footer("Exit codes: 0 for a verified answer, 1 for no claim, 2 for bad input or usage.");

    const std::string_view first = count > 1 ? words[1] : "";
    for (const Subcommand& subcommand : subcommands) {
        subcommand.describe(*app.add_subcommand(subcommand.name, subcommand.help), arguments);
        if (first == subcommand.name) arguments.run = subcommand.run;
    }
    try {
        app.parse(count, words);
    } catch (const CLI::Success& request) {
        app.exit(request);
        return {};
    } catch (const CLI::ParseError& error) {
        if (arguments.run != nullptr) fail("{}; see `chorda {} --help`", error.what(), first);
    }
    if (first.empty()) fail("a subcommand is needed: {}; see `chorda --help`", names_of(subcommands));
    if (arguments.run == nullptr)
        fail("'{}' is not a subcommand; they are {}; see `chorda --help`", first, names_of(subcommands));
    validate(arguments.settings);
    return arguments;
}

}  // namespace chorda::cli
