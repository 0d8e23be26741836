#include <algorithm>

#include "applications/learning/prediction.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "io/json/result_json.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda::cli {
namespace {

// Data to predict for often carry a placeholder as their label, which is no reason to withhold the predictions.
std::optional<double> quality_if_labelled(const LinearModel& model, const Samples& samples,
                                          const Arguments& arguments) {
    if (samples.labels.empty()) return std::nullopt;
    try {
        return model_quality(model, samples);
    } catch (const Error& error) {
        log_line(fmt::format("warning: {}: {}; the predictions are not scored", arguments.problem, error.what()));
        return std::nullopt;
    }
}

// A label that would not fit on one line is quoted, as in CSV.
std::string as_line(const std::string& label) {
    if (label.find_first_of("\r\n") == std::string::npos) return label + '\n';
    std::string line = "\"";
    for (const char character : label) line.append(character == '"' ? 2 : 1, character);
    return line + "\"\n";
}

}  // namespace

int run_predict(const Arguments& arguments) {
    std::optional<OutputFile> output;
    if (arguments.output) {
        require_distinct(*arguments.output, arguments.problem, "the data");
        require_distinct(*arguments.output, arguments.model, "the model");
        output.emplace(*arguments.output);
    }
    const LinearModel model = read_model(arguments.model);
    ColumnRoles roles = about_file(arguments.model, [&] { return columns_of(model); });
    if (!arguments.label.empty()) roles.label = arguments.label;
    const Samples samples = read_samples(arguments.problem, roles);

    const bool is_numeric = std::ranges::all_of(model.classes, [](const std::string& label) {
        const std::optional<double> value = parse_number(label);
        return value && json_number(*value) == label;
    });
    std::string lines;
    std::string list;
    for (const double score : about_file(arguments.problem, [&] { return model_scores(model, samples); })) {
        const std::string prediction = model.classes.empty() ? json_number(score) : model.classes[score > 0 ? 1 : 0];
        lines += as_line(prediction);
        if (arguments.json) list += (list.empty() ? "" : ", ") + (is_numeric ? prediction : json_string(prediction));
    }
    if (output) {
        output->write(lines);
        output->commit();
    }

    const std::optional<double> quality = quality_if_labelled(model, samples, arguments);
    const char* quality_name = model.classes.empty() ? "rmse" : "accuracy";
    if (arguments.json) {
        fmt::print("{{\"samples\": {}, \"{}\": {}, \"predictions\": [{}]}}\n", samples.count(), quality_name,
                   json_number(quality.value_or(not_a_number)), list);
        return exit_success;
    }
    if (!output) fmt::print("{}", lines);
    if (quality && !arguments.quiet)
        log_line(fmt::format("{} {:.6g} on {}", quality_name, *quality, counted(samples.count(), "sample")));
    return exit_success;
}

}  // namespace chorda::cli
