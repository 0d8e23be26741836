// chorda-csdp: the command line of CSDP 6.2 (Borchers, "CSDP User's Guide"). Its primal matrix X is our y.

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include <filesystem>

#include "cli/files.hpp"
#include "cli/program.hpp"
#include "cli/report.hpp"
#include "cli/stand_ins/stand_in.hpp"
#include "io/sdpa/csdp_solution.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"
#include "io/text/text_scanner.hpp"
#include "linalg/vector_ops.hpp"
#include "verify/verifier.hpp"

namespace chorda::cli {
namespace {

enum class CsdpCode {
    solved = 0,
    primal_infeasible = 1,
    dual_infeasible = 2,
    partly_solved = 3,
    step_limit = 4,
    no_progress = 7,
    interrupted = 10,
    usage = 200,
    bad_problem = 201,
    bad_start = 202,
    bad_output = 204,
    no_memory = 205,
    other_error = 206,
};

StandInRequest read_csdp_parameters() {
    constexpr std::string_view tuning[] = {"pinftol",  "dinftol",  "minstepfrac", "maxstepfrac", "minstepp", "minstepd",
                                           "usexzgap", "tweakgap", "affine",      "perturbobj",  "fastmode"};
    const std::string path = "param.csdp";
    const std::string text = std::filesystem::exists(path) ? decode_text(read_bytes(path), path) : "";
    std::map<std::string, double> values{
        {"axtol", 1e-8}, {"atytol", 1e-8}, {"objtol", 1e-8}, {"maxiter", 100}, {"printlevel", 1}};
    for (TextScanner scanner(text, path, {"=", "#"}); scanner.next_line();) {
        const std::string_view name = scanner.field();
        const auto is_named = [&](std::string_view known) { return equal_ignoring_case(name, known); };
        const auto found = std::ranges::find_if(values, [&](const auto& known) { return is_named(known.first); });
        if (found != values.end()) {
            found->second = scanner.number("the parameter's value");
        } else if (std::ranges::none_of(tuning, is_named)) {
            log_line(fmt::format("warning: {}:{}: {} is no parameter of CSDP", path, scanner.line_number(),
                                 quoted_field(name)));
        }
    }
    return {std::min({values["axtol"], values["atytol"], values["objtol"]}),
            static_cast<Index>(std::clamp(values["maxiter"], 1.0, 1e9)), values["printlevel"] >= 1};
}

CsdpCode csdp_code(const Solution& solution, double tolerance) {
    if (is_full_optimum(solution)) return CsdpCode::solved;
    if (solution.status == Status::dual_infeasible) return CsdpCode::primal_infeasible;
    if (solution.status == Status::primal_infeasible) return CsdpCode::dual_infeasible;
    if (solution.status == Status::interrupted) return CsdpCode::interrupted;
    if (is_near_optimum(solution, tolerance)) return CsdpCode::partly_solved;
    return solution.status == Status::iteration_limit ? CsdpCode::step_limit : CsdpCode::no_progress;
}

void print_csdp_result(const Problem& problem, const Solution& solution, CsdpCode code) {
    const Measures& measures = solution.measures;
    if (code == CsdpCode::primal_infeasible) {
        return fmt::print(
            "Success: SDP is primal infeasible\nCertificate of primal infeasibility: a'*y={:.5e}, ||A'(y)-Z||={:.5e}\n",
            dot(problem.c, solution.point.x), measures.ray_residual);
    }
    if (code == CsdpCode::dual_infeasible) {
        const Vector y = transfer(solution.point.y, *solution.point.layout, *problem.layout);
        return fmt::print(
            "Success: SDP is dual infeasible\nCertificate of dual infeasibility: tr(CX)={:.5e}, ||A(X)||={:.5e}\n",
            -dot(problem.b, y), measures.ray_residual);
    }
    fmt::print("{}\n", code == CsdpCode::solved ? "Success: SDP solved"
                       : code == CsdpCode::partly_solved
                           ? "Partial Success: SDP solved with reduced accuracy"
                           : fmt::format("Failure: return code is {} ", static_cast<int>(code)));
    const std::array<double, 6> errors = dimacs_errors(problem, solution.point);
    fmt::print("Primal objective value: {:.7e} \nDual objective value: {:.7e} \n", measures.dual_objective,
               measures.primal_objective);
    fmt::print("Relative primal infeasibility: {:.2e} \nRelative dual infeasibility: {:.2e} \n", measures.dual_residual,
               measures.primal_residual);
    fmt::print("Real Relative Gap: {:.2e} \nXZ Relative Gap: {:.2e} \n", errors[4], errors[5]);
    fmt::print("DIMACS error measures: {:.2e}\n", fmt::join(errors, " "));
}

// `failure` is the code that an error would have at that point.
CsdpCode run_csdp(const std::vector<std::string>& paths, CsdpCode& failure) {
    failure = CsdpCode::usage;
    if (paths.empty() || paths.size() > 3) fail("usage: chorda-csdp PROBLEM [SOLUTION [START]]");
    StandInRequest request = read_csdp_parameters();
    failure = CsdpCode::bad_problem;
    const ProblemFile file = read_real_sdpa(paths[0]);
    failure = CsdpCode::bad_start;
    if (paths.size() > 2) request.start = read_solution(paths[2], file);
    failure = CsdpCode::bad_output;
    std::optional<OutputFile> output;
    if (paths.size() > 1) {
        require_distinct(paths[1], paths[0], "the problem");
        output.emplace(paths[1]);
    }
    failure = CsdpCode::other_error;
    const Solution solution = solve_as_stand_in(file, request);
    const CsdpCode code = csdp_code(solution, request.tolerance);
    if (request.verbose) print_csdp_result(file.problem, solution, code);
    failure = CsdpCode::bad_output;
    if (output) {
        write_csdp_solution(*output, file.problem, solution, DualForms(file.problem.layout->count(), DualForm::dense));
        output->commit();
    }
    return code;
}

}  // namespace
}  // namespace chorda::cli

int main(int count, char** values) {
    using namespace chorda::cli;
    CsdpCode code = CsdpCode::other_error;
    try {
        code = run_csdp({values + 1, values + count}, code);
    } catch (const std::exception& error) {
        if (dynamic_cast<const chorda::MemoryError*>(&error) != nullptr ||
            dynamic_cast<const std::bad_alloc*>(&error) != nullptr)
            code = CsdpCode::no_memory;
        report_error({}, error.what());
    }
    return static_cast<int>(code);
}
