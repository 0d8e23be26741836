// chorda-sdpa: the command line of SDPA 7 (Fujisawa and others, "SDPA User's Manual"). Its forms are ours.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <regex>

#include "base/memory.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/program.hpp"
#include "cli/stand_ins/stand_in.hpp"
#include "io/sdpa/sdpa_text.hpp"
#include "io/solution/block_entries.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"
#include "linalg/vector_ops.hpp"
#include "verify/verifier.hpp"

namespace chorda::cli {
namespace {

struct SdpaArguments {
    std::string problem, output, start, parameters;
    bool dense_start = false;
    bool dimacs = false;
    Index threads = 0;
};

SdpaArguments parse_sdpa_arguments(const std::vector<std::string>& words) {
    SdpaArguments given;
    std::string threads, preset;
    const std::map<std::string, std::string*> options{
        {"-dd", &given.problem}, {"-ds", &given.problem},   {"-id", &given.start}, {"-is", &given.start},
        {"-o", &given.output},   {"-p", &given.parameters}, {"-pt", &preset},      {"-numThreads", &threads}};
    const std::array positional{&given.problem, &given.output, &given.start};
    std::size_t plain_words = 0;
    for (std::size_t k = 0; k < words.size(); ++k) {
        const std::string& word = words[k];
        if (word == "-dimacs") {
            given.dimacs = true;
        } else if (options.contains(word) && k + 1 < words.size()) {
            given.dense_start = given.dense_start || word == "-id";
            *options.at(word) = words[++k];
        } else if (!word.starts_with('-') && plain_words < positional.size()) {
            *positional[plain_words++] = word;
        } else {
            fail("the argument {} is unknown, or lacks its value", quoted_field(word));
        }
    }
    if (given.problem.empty() || given.output.empty())
        fail(
            "usage: chorda-sdpa PROBLEM OUTPUT [START], or chorda-sdpa -ds PROBLEM -o OUTPUT [-is START] [-p "
            "PARAMETERS]; both take -pt N, -dimacs and -numThreads N");
    if (plain_words == positional.size()) given.dense_start = !given.start.ends_with("-s");
    if (plain_words > 0 && std::filesystem::exists("param.sdpa")) given.parameters = "param.sdpa";
    const double count = threads.empty() ? 0 : parse_number(threads).value_or(-1);
    if (!(count >= 0 && count <= largest_index))
        fail("-numThreads is {}, not a number of threads", quoted_field(threads));
    given.threads = static_cast<Index>(count);
    return given;
}

/// One of printf's formats for a double, or NOPRINT.
class NumberFormat {
public:
    explicit NumberFormat(std::string text) : text_(std::move(text)) {}

    bool prints() const { return text_ != "NOPRINT"; }
    bool is_valid() const {
        return !prints() || (text_.size() < 20 &&
                             std::regex_match(text_, std::regex("%[-+#0]*[0-9]{0,2}([.][0-9]{0,2})?l?[eEfgG]")));
    }

    std::string operator()(double value) const {
        std::array<char, 512> text{};  // room for 309 digits, and 99 after the point
        std::snprintf(text.data(), text.size(), text_.c_str(), value);
        return text.data();
    }

private:
    std::string text_;
};

struct SdpaParameters {
    Index max_steps = 100;
    double gap = 1e-7;          // epsilonStar
    double feasibility = 1e-7;  // epsilonDash
    NumberFormat x{"%+8.3e"}, slack{"%+8.3e"}, dual{"%+8.3e"}, figures{"%+10.16e"};
};

// Each line starts with its value. The seven between the tolerances tune SDPA's own steps.
SdpaParameters read_sdpa_parameters(const std::string& path) {
    SdpaParameters read;
    if (path.empty()) return read;
    const std::string text = decode_text(read_bytes(path), path);
    TextScanner scanner(text, path, {});
    const auto number = [&](const char* name) {
        scanner.require_line(name);
        return scanner.number(name);
    };
    read.max_steps = static_cast<Index>(std::clamp(number("maxIteration"), 1.0, 1e9));
    read.gap = number("epsilonStar");
    for (const char* name : {"lambdaStar", "omegaStar", "lowerBound", "upperBound", "betaStar", "betaBar", "gammaStar"})
        number(name);
    read.feasibility = number("epsilonDash");
    for (NumberFormat* format : {&read.x, &read.slack, &read.dual, &read.figures}) {
        if (!scanner.next_line()) break;
        const std::string_view field = scanner.field();
        *format = NumberFormat(std::string(field));
        if (!format->is_valid()) scanner.fail_expecting("a format such as %+8.3e, or NOPRINT", field);
    }
    return read;
}

// x, and then both matrices whole. It is restated as a sparse start, which has CSDP's layout.
Point read_dense_start(const std::string& path, const ProblemFile& file) {
    const std::string text = decode_text(read_bytes(path), path);
    TextScanner scanner(text, path, sdpa_syntax);
    const auto next = [&] {
        scanner.reach_field("a number of the start");
        return scanner.number("a number of the start");
    };
    std::string sparse;
    for (Index j = 0; j < file.problem.variables(); ++j) sparse += fmt::format("{} ", next());
    for (const int matrix : {1, 2}) {
        for (Index k = 0; k < file.problem.layout->count(); ++k) {
            const Cone& cone = file.problem.layout->cone(k);
            for (Index entry = 0; entry < (cone.is_block() ? cone.order * cone.order : cone.size); ++entry) {
                const Index i = cone.is_block() ? entry / cone.order : entry;
                const Index j = cone.is_block() ? entry % cone.order : entry;
                const double value = next();
                if (i <= j) sparse += fmt::format("\n{} {} {} {} {}", matrix, k + 1, i + 1, j + 1, value);
            }
        }
    }
    return parse_solution(sparse, path, file);
}

const char* sdpa_phase(const Solution& solution, double feasibility) {
    if (is_full_optimum(solution)) return "pdOPT";
    if (solution.status == Status::primal_infeasible) return "dUNBD";
    if (solution.status == Status::dual_infeasible) return "pUNBD";
    if (solution.faces() > 0)
        return solution.status != Status::optimal ? "noINFO" : solution.point.faces->of_slack ? "pFEAS" : "dFEAS";
    const bool primal = solution.measures.primal_residual <= feasibility;
    const bool dual = solution.measures.dual_residual <= feasibility;
    return primal ? (dual ? "pdFEAS" : "pFEAS") : dual ? "dFEAS" : "noINFO";
}

// The errors are SDPA's: the largest entry of each residual.
std::string sdpa_summary(const Problem& given, const Solution& solution, const SdpaParameters& parameters,
                         bool dimacs) {
    const Point& point = solution.point;
    const Problem problem = with_layout(given, point.layout);
    Vector primal_residual = problem.slack_at(point.x);
    add_scaled(primal_residual, -1, point.s);
    const std::vector<RowPlace> places = row_places(*point.layout);
    for (Index i = 0; i < problem.rows(); ++i) primal_residual[i] /= places[i].position.packing();
    Vector dual_residual = problem.c;
    add_transposed_product(dual_residual, 1, problem.a, point.y);
    double order = 0;
    for (const Cone& cone : point.layout->cones()) order += static_cast<double>(cone.diagonal_size());
    const double primal = dot(problem.c, point.x);
    const double dual = -dot(problem.b, point.y);
    const double gap = std::abs(primal - dual) / std::max(1.0, (std::abs(primal) + std::abs(dual)) / 2);

    std::string text = fmt::format("\nphase.value  = {:<10}\n   Iteration = {}\n",
                                   sdpa_phase(solution, parameters.feasibility), solution.iterations);
    for (const auto& [label, value] : {std::pair{"          mu", dot(point.s, point.y) / std::max(order, 1.0)},
                                       {"relative gap", gap},
                                       {"        gap ", primal - dual},
                                       {"     digits ", -std::log10(std::max(gap, 1e-17))},
                                       {"objValPrimal", primal},
                                       {"objValDual  ", dual},
                                       {"p.feas.error", max_abs(primal_residual)},
                                       {"d.feas.error", max_abs(dual_residual)}}) {
        if (parameters.figures.prints()) text += fmt::format("{} = {}\n", label, parameters.figures(value));
    }
    text += fmt::format("total time   = {:.6f}\n", solution.seconds);
    if (!dimacs || !parameters.figures.prints()) return text;
    text += "\n* DIMACS_ERRORS * \n";
    int number = 0;
    for (const double error : dimacs_errors(given, point))
        text += fmt::format("err{} = {}\n", ++number, parameters.figures(error));
    return text;
}

void write_sdpa_numbers(OutputFile& output, ConstSpan values, const NumberFormat& format) {
    for (Index i = 0; i < length(values); ++i) output.write((i > 0 ? "," : "") + format(values[i] + 0.0));
}

void write_sdpa_vector(OutputFile& output, ConstSpan values, const NumberFormat& format) {
    output.write("{");
    write_sdpa_numbers(output, values, format);
    output.write("}\n");
}

void write_sdpa_matrix(OutputFile& output, const Point& point, Part part, const NumberFormat& format) {
    if (!format.prints()) return output.write("NOPRINT\n");
    output.write("{\n");
    for (Index k = 0; k < point.layout->count(); ++k) {
        const Cone& cone = point.layout->cone(k);
        if (!cone.is_block()) {
            write_sdpa_vector(output, point.layout->part(part == Part::s ? point.s : point.y, k), format);
            continue;
        }
        require_memory(16 * square(static_cast<double>(cone.order)), "a whole matrix, which NOPRINT would spare,");
        DenseMatrix matrix(cone.order, cone.order);
        for_each_block_entry(point, part, k, DualForm::dense, [&](Position at, Complex value) {
            matrix(at.row, at.column) = matrix(at.column, at.row) = value.real();
        });
        for (Index j = 0; j < cone.order; ++j) {
            output.write(j == 0 ? "{ {" : "  {");
            write_sdpa_numbers(output, matrix.column(j), format);
            output.write(j + 1 < cone.order ? " },\n" : " }   }\n");
        }
    }
    output.write("}\n");
}

void run_sdpa(const std::vector<std::string>& words) {
    if (words == std::vector<std::string>{"--version"})
        return fmt::print("SDPA 7's command line, on Chorda {}\n", CHORDA_VERSION);
    const SdpaArguments given = parse_sdpa_arguments(words);
    const SdpaParameters parameters = read_sdpa_parameters(given.parameters);
    require_distinct(given.output, given.problem, "the problem");
    OutputFile output(given.output);
    const ProblemFile file = read_real_sdpa(given.problem);
    // SDPA divides the gap by the mean of the objectives, and we by one more than their sum.
    StandInRequest request{std::min(parameters.gap / 3, parameters.feasibility), parameters.max_steps, true,
                           given.threads};
    if (!given.start.empty()) request.start = (given.dense_start ? read_dense_start : read_solution)(given.start, file);
    const Solution solution = solve_as_stand_in(file, request);

    const std::string summary = sdpa_summary(file.problem, solution, parameters, given.dimacs);
    fmt::print("{}", summary);
    output.write(fmt::format("SDPA's layout, from Chorda {}\n{}\nxVec = \n", CHORDA_VERSION, summary));
    parameters.x.prints() ? write_sdpa_vector(output, solution.point.x, parameters.x) : output.write("NOPRINT\n");
    output.write("xMat = \n");
    write_sdpa_matrix(output, solution.point, Part::s, parameters.slack);
    output.write("yMat = \n");
    write_sdpa_matrix(output, solution.point, Part::y, parameters.dual);
    output.write(fmt::format("    main loop time = {:.6f}\n        total time = {:.6f}\n",
                             solution.seconds - solution.setup_seconds, solution.seconds));
    output.commit();
}

}  // namespace
}  // namespace chorda::cli

int main(int count, char** values) {
    try {
        chorda::cli::run_sdpa({values + 1, values + count});
        return chorda::cli::exit_success;
    } catch (const std::exception& error) {
        return chorda::cli::report_error({}, error.what());
    }
}
