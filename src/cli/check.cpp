#include "base/names.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "io/json/result_json.hpp"
#include "linalg/vector_ops.hpp"
#include "verify/verifier.hpp"

namespace chorda::cli {
namespace {

struct Finding {
    Status claim = Status::optimal;  // the one that holds, or else the one that the file seems to make
    Verdict verdict;
    std::array<double, 6> dimacs{};  // of a point, not of a ray
    Index broken_link = 0;           // of the file's chain

    Index faces() const { return verdict.point.faces ? length(verdict.point.faces->links) : 0; }
};

// CSDP's layout does not say what it holds, so every claim is tried.
Finding examine(const Problem& problem, const Point& point, double tolerance) {
    Verifier verifier(problem);
    if (const Index link = point.faces ? verifier.broken_link(point.faces) : 0; link > 0)
        return {.dimacs = dimacs_errors(problem, point), .broken_link = link};
    Finding finding{.verdict = verifier.verify(point, Status::optimal, tolerance)};
    for (const Status claim : {Status::primal_infeasible, Status::dual_infeasible}) {
        if (finding.verdict.holds) break;
        Verdict ray = verifier.verify(point, claim, tolerance);
        const bool stands_alone = max_abs(claim == Status::primal_infeasible ? point.x : point.y) == 0;
        if (ray.holds || (stands_alone && ray.error < finding.verdict.error)) finding = {claim, std::move(ray)};
    }
    if (finding.claim == Status::optimal) finding.dimacs = dimacs_errors(problem, point);
    return finding;
}

const char* status_of(const Finding& finding, const Convention& convention) {
    return finding.verdict.holds ? name_of(as_stated(finding.claim, convention)) : "unverified";
}

void print_finding_json(const Finding& finding, const Convention& convention, double tolerance) {
    const bool is_point = finding.claim == Status::optimal;
    fmt::print(R"({{"status": "{}", "tolerance": {}, "least_tolerance": {})", status_of(finding, convention), tolerance,
               json_number(is_point ? finding.verdict.error : not_a_number));
    for (const auto& [name, value] : measure_figures(as_stated(finding.verdict.measures, convention))) {
        fmt::print(R"(, "{}": {})", name, json_number(value));
    }
    fmt::print(R"(, "faces": {}, "broken_link": {})", finding.faces(),
               finding.broken_link > 0 ? std::to_string(finding.broken_link) : "null");
    fmt::print(", \"dimacs_errors\": {}}}\n", is_point ? json_list(finding.dimacs) : "null");
}

void print_finding(const Finding& finding, const Convention& convention, double tolerance) {
    print_field("status", status_of(finding, convention));
    print_measures(as_stated(finding.verdict.measures, convention));
    if (finding.broken_link > 0)
        return print_field("faces",
                           fmt::format("link {} of the chain proves nothing on these data", finding.broken_link));
    if (finding.faces() > 0) print_field("faces", describe_faces(finding.faces()));
    if (finding.claim != Status::optimal) return;
    print_field("least tolerance", fmt::format("{:.2e} (asked for {:g})", finding.verdict.error, tolerance));
    print_field("DIMACS errors",
                join(finding.dimacs, " ", [](double error) { return fmt::format("{:.2e}", error + 0.0); }));
}

}  // namespace

int run_check(const Arguments& arguments) {
    const ProblemFile file = load_problem(arguments);
    const Problem& problem = file.problem;
    const Point point = load_solution(arguments, file);
    const std::string path = arguments.solution.value_or("");
    const double tolerance = arguments.settings.tolerance.value_or(default_tolerance);
    const Finding finding = about_file(path, [&] { return examine(problem, point, tolerance); });
    (arguments.json ? print_finding_json : print_finding)(finding, problem.convention, tolerance);
    return finding.verdict.holds ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
