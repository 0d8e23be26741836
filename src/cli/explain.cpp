#include "applications/conflicts/conflict.hpp"
#include "base/names.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"

namespace chorda::cli {
namespace {

void print_conflict_json(const Conflict& conflict) {
    const auto name = [](const NamedConstraint& one) { return json_string(one.name); };
    const auto change = [](const NamedConstraint& one) {
        return fmt::format(R"({{"constraint": {}, "change": {}}})", json_string(one.name), json_number(one.change));
    };
    fmt::print(R"({{"status": "{}", "conflict": [{}], "irreducible": {}, "cure": [{}], "total_change": {}}})"
               "\n",
               conflict.status_name(), join(conflict.constraints, ", ", name), conflict.is_irreducible,
               join(conflict.cure, ", ", change), json_number(conflict.total_change));
}

void print_conflict(const Conflict& conflict) {
    print_field("status", conflict.status_name());
    if (conflict.status == Status::optimal || !is_claim(conflict.status)) return;
    print_field("conflict",
                fmt::format("{}, {}", counted(length(conflict.constraints), "constraint"),
                            conflict.is_irreducible ? "each of them needed" : "of which some may not be needed"));
    for (const NamedConstraint& one : conflict.constraints) print_field("", one.name);
    if (std::isnan(conflict.total_change)) return print_field("cure", "none was found");
    print_field("cure", fmt::format("add to these right sides, {:.8g} in all", conflict.total_change));
    for (const NamedConstraint& one : conflict.cure)
        print_field("", fmt::format("{:+.8g} to {}", one.change, one.name));
}

}  // namespace

int run_explain(const Arguments& arguments) {
    const ProblemFile file = load_problem(arguments);
    const Conflict conflict =
        about_file(arguments.problem, [&] { return explain(file, arguments.settings, standard_callbacks(arguments)); });
    (arguments.json ? print_conflict_json : print_conflict)(conflict);
    return is_claim(conflict.status) ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
