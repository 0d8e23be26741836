#include "applications/polynomials/minimum.hpp"
#include "base/names.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda::cli {
namespace {

const char* status_of(const PolynomialMinimum& minimum) {
    return minimum.status == Status::primal_infeasible ? "infeasible"
           : minimum.status == Status::dual_infeasible ? "no_bound"
                                                       : name_of(minimum.status);
}

void print_minimum(const PolynomialMinimum& minimum, const std::vector<std::string>& names) {
    print_field("status", status_of(minimum));
    print_field("order", std::to_string(minimum.order));
    if (minimum.status != Status::optimal) return;
    print_field("lower bound", fmt::format("{:.10g}", minimum.bound));
    if (minimum.minimizers.empty()) print_field("minimizer", "none was found; try a higher --order");
    for (const Vector& point : minimum.minimizers) {
        Index k = 0;
        print_field("minimizer",
                    join(point, ", ", [&](double value) { return fmt::format("{} = {:.8g}", names[k++], value); }));
    }
}

}  // namespace

int run_polynomial(const Arguments& arguments) {
    std::optional<OutputFile> output;
    if (arguments.output) {
        require_distinct(*arguments.output, arguments.problem, "the problem");
        output.emplace(*arguments.output);
    }
    const std::string& path = arguments.problem;
    const NamedPolynomialProblem named =
        parse_polynomial_problem(decode_text(expand_gzip(read_bytes(path), path), path), path);
    const PolynomialMinimum minimum = about_file(path, [&] {
        return minimize_polynomial(named, arguments.order, arguments.is_sparse, arguments.settings,
                                   standard_callbacks(arguments));
    });
    if (output) {
        output->write(minimum.certificate + "\n");
        output->commit();
    }
    if (arguments.json) {
        fmt::print(R"({{"status": "{}", "order": {}, "bound": {}, "variables": [{}], "minimizers": [{}]}})"
                   "\n",
                   status_of(minimum), minimum.order, json_number(minimum.bound),
                   join(named.variables, ", ", json_string), join(minimum.minimizers, ", ", json_list));
    } else {
        print_minimum(minimum, named.variables);
    }
    return is_claim(minimum.status) ? exit_success : exit_no_claim;
}

}  // namespace chorda::cli
