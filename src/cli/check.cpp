#include <cmath>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "io/json/result_json.hpp"
#include "linalg/vector_ops.hpp"
#include "verify/dimacs.hpp"
#include "verify/verifier.hpp"

namespace chorda::cli {
namespace {

constexpr double default_check_tolerance = 1e-4;

struct Finding {
    Status claim = Status::optimal;  // the one that holds, or else the one that the file seems to make
    Verdict verdict;
    std::array<double, 6> dimacs{};  // of a point, not of a ray
};

// A file may leave out the slack, which follows from x, and the half that a ray does not need.
Point with_all_parts(Point point, const Problem& problem) {
    if (point.x.empty()) point.x.assign(problem.variables(), 0.0);
    if (point.y.empty()) point.y.assign(point.layout->rows(), 0.0);
    if (point.s.empty()) {
        Vector slack = problem.b;
        add_product(slack, -1, problem.a, point.x);
        point.s = transfer(slack, *problem.layout, *point.layout);
    }
    return point;
}

// CSDP's layout does not say what it holds, so every claim is tried.
Finding examine(const Problem& problem, const Point& point, double tolerance) {
    Finding finding{.verdict = verify(problem, point, Status::optimal, tolerance)};
    for (const Status claim : {Status::primal_infeasible, Status::dual_infeasible}) {
        if (finding.verdict.holds) break;
        Verdict ray = verify(problem, point, claim, tolerance);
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
    std::string errors;
    for (const double error : finding.dimacs) errors += (errors.empty() ? "[" : ", ") + json_number(error);
    fmt::print(", \"dimacs_errors\": {}}}\n", is_point ? errors + "]" : "null");
}

void print_finding(const Finding& finding, const Convention& convention, double tolerance) {
    print_field("status", status_of(finding, convention));
    print_measures(as_stated(finding.verdict.measures, convention));
    if (finding.claim != Status::optimal) return;
    print_field("least tolerance", fmt::format("{:.2e} (asked for {:g})", finding.verdict.error, tolerance));
    std::string errors;
    for (const double error : finding.dimacs) errors += fmt::format("{}{:.2e}", errors.empty() ? "" : " ", error + 0.0);
    print_field("DIMACS errors", errors);
}

}  // namespace

int run_check(const Arguments& arguments) {
    const ProblemFile file = load_problem(arguments);
    const Problem& problem = file.problem;
    about_file(arguments.problem, [&] { validate(problem); });
    const std::string path = arguments.solution.value_or("");
    const Point point = with_all_parts(read_solution(path, file), problem);
    const double tolerance = arguments.settings.tolerance.value_or(default_check_tolerance);
    const Finding finding = about_file(path, [&] { return examine(problem, point, tolerance); });
    (arguments.json ? print_finding_json : print_finding)(finding, problem.convention, tolerance);
    return finding.verdict.holds ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
