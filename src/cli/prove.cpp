#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"

namespace chorda::cli {

std::string proof_members(const Proof& proof) {
    const auto text = [](std::string_view value) { return value.empty() ? "null" : json_string(value); };
    return fmt::format(
        R"(, "proved_lower_bound": {}, "proved_upper_bound": {}, "proved_infeasibility": {}, "proof_note": {})",
        json_number(proof.lower_bound), json_number(proof.upper_bound), text(proof.infeasible_side()),
        text(proof.note));
}

// A bound has all its digits, since fewer could be false.
void print_proof(const Proof& proof) {
    if (proof.infeasibility) return print_field("proved", fmt::format("the {} is infeasible", proof.infeasible_side()));
    for (const auto& [label, value] :
         {std::pair{"proved at least", proof.lower_bound}, {"proved at most", proof.upper_bound}})
        print_field(label, std::isnan(value) ? "no proof" : json_number(value));
    if (!proof.note.empty()) print_field("proof", proof.note);
}

int run_prove(const Arguments& arguments) {
    const ProblemFile file = load_problem(arguments);
    const Proof proof = prove(file.problem, file.errors, load_solution(arguments, file), arguments.limits,
                              arguments.settings, standard_callbacks(arguments));
    if (arguments.json) {
        fmt::print("{{\"status\": \"{}\"{}}}\n", proof.has_result() ? "proved" : "unproved", proof_members(proof));
    } else {
        print_proof(proof);
    }
    return proof.has_result() ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
