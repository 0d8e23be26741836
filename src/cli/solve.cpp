#include <sys/stat.h>

#include <algorithm>
#include <cmath>

#include "applications/factors/sign_rounding.hpp"
#include "base/threads.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "io/checkpoint_file.hpp"
#include "io/json/result_json.hpp"
#include "io/matpower/operating_point.hpp"
#include "io/parts/sdpa_shard.hpp"
#include "io/parts/solution_parts.hpp"
#include "io/text/input_file.hpp"
#include "solver/method_table.hpp"
#include "solver/over_ranks.hpp"

namespace chorda::cli {
namespace {

void print_result(const Solution& solution, const Convention& convention) {
    const char* status = name_of(as_stated(solution.status, convention));
    print_field("status", is_claim(solution.status) ? status : fmt::format("{} (no claim; best point so far)", status));
    print_measures(as_stated(solution.measures, convention));
    if (solution.faces() > 0) print_field("faces", describe_faces(solution.faces()));
    print_field("method", solution.method);
    print_field("iterations", std::to_string(solution.iterations));
    print_field("seconds", fmt::format("{:.3f}", solution.seconds));
    if (!solution.diagnosis.empty()) print_field("diagnosis", solution.diagnosis);
}

void print_operating_point(const OperatingPoint& flow) {
    if (!std::isnan(flow.lower_bound)) print_field("lower bound", fmt::format("{:.10g}", flow.lower_bound));
    print_field("rank one", fmt::format("{} of {}; the largest ratio of second to first eigenvalue is {:.1e}",
                                        flow.rank_one_cliques, counted(flow.cliques, "clique"), flow.eigenvalue_ratio));
    print_field("voltages", fmt::format("{:.4f} to {:.4f} per unit; --json and --output list them",
                                        std::ranges::min(flow.vm), std::ranges::max(flow.vm)));
    print_field("largest mismatch", fmt::format("{:.3g} MVA", flow.largest_mismatch));
}

void print_rounding(const SignRounding& rounding) {
    print_field("rounded objective", fmt::format("{:.10g}", rounding.objective));
    if (!std::isnan(rounding.bound))
        print_field("rounded gap", fmt::format("{:.6g} from the proved bound", rounding.gap()));
    print_field("signs", "--json lists them");
}

std::string rounding_members(const SignRounding& rounding) {
    return fmt::format(R"(, "rounded_objective": {}, "rounded_gap": {}, "signs": {})", json_number(rounding.objective),
                       json_number(rounding.gap()), json_list(rounding.signs));
}

void report_solution(const ProblemFile& file, const Solution& solution, const Arguments& arguments,
                     const Settings& settings) {
    const std::optional<OperatingPoint> flow = operating_point(file, solution);
    std::optional<Proof> proof;
    std::optional<SignRounding> rounding;
    if (arguments.proves || arguments.rounds)
        proof =
            prove(file.problem, file.errors, solution.point, arguments.limits, settings, standard_callbacks(arguments));
    if (arguments.rounds) rounding = round_to_signs(file.problem, solution.point, *proof, settings.seed);
    if (arguments.json) {
        const std::string members = (flow ? flow->json_members() : "") + (proof ? proof_members(*proof) : "") +
                                    (rounding ? rounding_members(*rounding) : "");
        return fmt::print("{}\n", result_json(solution, file.problem.convention, members));
    }
    print_result(solution, file.problem.convention);
    if (flow) print_operating_point(*flow);
    if (proof) print_proof(*proof);
    if (rounding) print_rounding(*rounding);
}

// In parts where that serves. Otherwise the root reads it, and the other ranks get an empty problem.
ProblemFile load_on_ranks(const Arguments& arguments, Settings& settings) {
    constexpr Index least_bytes_per_vertex = 20;
    Communicator& ranks = *settings.ranks;
    InParts wish = wish_for_parts(settings);
    // A whole point needs the whole problem.
    if (ranks.is_root() && (arguments.checkpoint && regular_file_size(*arguments.checkpoint) > 0
                                ? is_whole_checkpoint(*arguments.checkpoint)
                                : arguments.solution.has_value()))
        wish = InParts::never;
    if (arguments.proves || arguments.rounds || settings.strictly_feasible) wish = InParts::never;
    broadcast(ranks, std::span(&wish, 1));
    if (wish != InParts::never) {
        ProblemFile file{.format = "SDPA"};
        const Index least_bytes = wish == InParts::always ? 0 : least_bytes_per_vertex * least_order_in_parts;
        if (auto shard = read_sdpa_shard(arguments.problem, arguments.reading, least_bytes, ranks, file.warnings)) {
            for (Index k = 0; ranks.is_root() && k < length(file.warnings); ++k)
                log_line("warning: " + file.warnings[k]);
            file.problem = about_file(arguments.problem, [&] { return take_shards(std::move(*shard), settings); });
            return file;
        }
    }
    return ranks.is_root() ? load_problem(arguments) : ProblemFile();
}

Solution solve_file(ProblemFile& file, const Arguments& arguments, const Settings& settings,
                    std::vector<Progress>& history) {
    Beginning beginning;
    if (settings.ranks->is_root() || file.problem.is_part()) {
        if (arguments.checkpoint) beginning.resumed = read_checkpoint(*arguments.checkpoint, file.problem);
        if (arguments.solution && !beginning.resumed) beginning.start = read_solution(*arguments.solution, file);
    }

    Callbacks callbacks = standard_callbacks(arguments);
    if (arguments.history) {
        callbacks.progress = [&](const Progress& progress) {
            history.push_back(progress);
            return true;
        };
    }
    if (arguments.checkpoint) callbacks.checkpoint = checkpoint_writer(*arguments.checkpoint, file.problem, log_line);
    return about_file(arguments.problem,
                      [&] { return solve_over_ranks(file.problem, settings, callbacks, std::move(beginning)); });
}

void check_checkpoint_path(const std::string& path, const Arguments& arguments) {
    require_distinct(path, arguments.problem, "the problem");
    if (arguments.output) require_distinct(path, *arguments.output, "the solution");
    if (arguments.history) require_distinct(path, *arguments.history, "the history");
    if (arguments.solution) require_distinct(path, *arguments.solution, "the warm start");
    if (struct stat status{}; stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))
        fail("{}: a checkpoint must be a plain file", path);
    const OutputFile trial(path);
}

}  // namespace

int run_solve(const Arguments& arguments) {
    Settings settings = arguments.settings;
    Communicator& ranks = *settings.ranks;
    // Whatever can be refused without the problem is refused before it is read.
    find_method(arguments.settings.method);
    validate(arguments.limits);
    if (!arguments.proves && std::min(arguments.limits.trace, arguments.limits.entries) < infinity)
        fail("--trace-bound and --variable-bound are for --prove");
    std::optional<OutputFile> output;
    std::optional<OutputFile> history_output;
    if (arguments.output) {
        require_distinct(*arguments.output, arguments.problem, "the problem");
        output.emplace(*arguments.output);
    }
    if (arguments.history) {
        require_distinct(*arguments.history, arguments.problem, "the problem");
        if (arguments.output) require_distinct(*arguments.history, *arguments.output, "the solution");
        if (arguments.solution) require_distinct(*arguments.history, *arguments.solution, "the warm start");
        history_output.emplace(*arguments.history);
    }
    if (arguments.checkpoint && ranks.is_root()) check_checkpoint_path(*arguments.checkpoint, arguments);

    const ThreadTeam team(settings.cores.shared_threads(settings.threads));
    ProblemFile file = load_on_ranks(arguments, settings);
    if (output) check_solution_output(output->path(), file, arguments.dual);
    std::vector<Progress> history;
    if (arguments.rounds && ranks.is_root())
        about_file(arguments.problem, [&] { require_sign_relaxation(file.problem); });
    Solution solution = solve_file(file, arguments, settings, history);
    if (settings.strictly_feasible && ranks.is_root())
        make_strictly_feasible(file.problem, file.errors, solution, settings, standard_callbacks(arguments));

    if (history_output) write_history(*history_output, history);
    for (const std::string& note : write_solution_from_ranks(output, file, solution, arguments.dual)) {
        if (!arguments.quiet) log_line("note: " + note);
    }
    if (!ranks.is_root()) return exit_success;
    report_solution(file, solution, arguments, settings);
    return is_claim(solution.status) ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
