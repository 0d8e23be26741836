#include "applications/learning/fit.hpp"

#include <algorithm>

#include "applications/learning/prediction.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "io/json/result_json.hpp"
#include "solver/method_table.hpp"
#include "solver/service.hpp"

namespace chorda::cli {
namespace {

constexpr double default_lambda = 1e-3;

void open_fit_output(std::optional<OutputFile>& file, const std::optional<std::string>& path,
                     const Arguments& arguments) {
    if (!path) return;
    require_distinct(*path, arguments.problem, "the data");
    if (arguments.test) require_distinct(*path, *arguments.test, "the test data");
    file.emplace(*path);
}

void log_communication(const NetworkUse& use, const Communicator& ranks) {
    std::string line = counted(use.rounds, "round") + " of communication";
    if (ranks.size() > 1) {
        line += fmt::format("; with the set-up, rank 0 sent {} in {}",
                            format_bytes(static_cast<double>(ranks.traffic().bytes)),
                            counted(ranks.traffic().messages, "message"));
    }
    log_line(line);
}

int fit_samples(const Arguments& arguments, const FitRequest& request, std::optional<OutputFile>& output,
                std::optional<OutputFile>& history_output) {
    Communicator& ranks = *arguments.settings.ranks;
    const bool classifies = find_learning_model(arguments.model).is_classifier();
    const Samples samples = read_samples(arguments.problem, {arguments.label, classifies}, ranks);
    if (!arguments.quiet && !samples.label_column.empty())
        log_line("the labels are the column " + samples.label_column);
    std::optional<Samples> test;
    if (arguments.test) {
        test = read_samples(
            *arguments.test,
            {samples.label_column, classifies, samples.features.rows, samples.feature_names, samples.first_index},
            ranks);
    }

    std::vector<Progress> history;
    Callbacks callbacks{.interrupted = was_interrupted};
    if (!arguments.quiet) callbacks.log = log_line;
    callbacks.progress = [&](const Progress& progress) {
        history.push_back(progress);
        return true;
    };
    if (request.workers != nullptr) callbacks = with_worker_interrupts(std::move(callbacks), *request.workers);
    catch_interrupts();
    const Fit fit =
        about_file(arguments.problem, [&] { return fit_model(samples, request, arguments.settings, callbacks); });
    if (request.workers != nullptr) stop_workers(*request.workers);
    if (history_output) write_history(*history_output, history);
    if (output) write_model(*output, fit.model);

    Figures figures{{"objective", fit.outcome.measures.primal_objective},
                    {"lambda", request.lambda},
                    {classifies ? "training_accuracy" : "training_rmse", model_quality(fit.model, samples)}};
    if (test) {
        figures.emplace_back(classifies ? "accuracy" : "rmse",
                             about_file(*arguments.test, [&] { return model_quality(fit.model, *test); }));
    }
    if (fit.network.nodes > 0) {
        figures.emplace_back("nodes", fit.network.nodes);
        figures.emplace_back("rounds", fit.network.rounds);
        if (!arguments.quiet) log_communication(fit.network, ranks);
    }
    print_fit(fit.outcome, figures, arguments);
    return is_claim(fit.outcome.status) ? exit_success : exit_no_claim;
}

}  // namespace

void print_fit(const Solution& outcome, const Figures& figures, const Arguments& arguments) {
    if (arguments.json) {
        std::string object = result_json(outcome, {});
        object.pop_back();
        object += ", \"model\": " + json_string(arguments.model);
        for (const auto& [name, value] : figures) object += fmt::format(R"(, "{}": {})", name, json_number(value));
        fmt::print("{}}}\n", object);
        return;
    }
    const char* status = name_of(outcome.status);
    print_field("status", is_claim(outcome.status) ? status : fmt::format("{} (no claim; best model so far)", status));
    for (const auto& [name, value] : figures) print_field(name, fmt::format("{:.10g}", value));
    print_field("gap", fmt::format("{:.2e}", outcome.measures.gap));
    print_field("method", outcome.method);
    print_field("iterations", std::to_string(outcome.iterations));
    print_field("seconds", fmt::format("{:.3f}", outcome.seconds));
}

int run_fit(const Arguments& arguments) {
    FitRequest request{arguments.model, arguments.lambda.value_or(default_lambda),
                       arguments.power, arguments.nodes,
                       arguments.shift, arguments.shuffle};
    Arguments own = arguments;
    Settings& settings = own.settings;
    const bool completes = arguments.model == "completion";
    if (completes && (request.power || request.nodes || request.shift || !request.shuffle))
        fail("--power, --nodes, --mu and --no-shuffle are not for the model completion");
    if (!completes && (arguments.radius || arguments.rank != 0))
        fail("--radius and --rank are for the model completion");
    if (!completes) settings.method = choose_fit_method(request, settings);
    if (settings.ranks->size() > 1 && (completes || !is_network_method(settings.method))) {
        const bool is_served = !completes && std::ranges::any_of(method_table(), [&](const MethodEntry& entry) {
            return entry.name == settings.method && entry.create_worker != nullptr;
        });
        if (!settings.ranks->is_root()) {
            const ThreadTeam team(settings.threads);
            catch_interrupts();
            if (is_served) serve(*settings.ranks, was_interrupted);
            return exit_success;
        }
        if (is_served) request.workers = settings.ranks;
        if (!is_served && !arguments.quiet) log_line("this method is not distributed, so rank 0 works alone");
        settings.ranks = &one_rank();
    }
    std::optional<OutputFile> output;
    std::optional<OutputFile> history_output;
    open_fit_output(output, arguments.output, arguments);
    open_fit_output(history_output, arguments.history, arguments);
    if (output && history_output) require_distinct(*arguments.history, *arguments.output, "the model");
    return completes ? fit_completion(own, output, history_output) : fit_samples(own, request, output, history_output);
}

}  // namespace chorda::cli
