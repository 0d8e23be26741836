#include <sys/resource.h>

#include <csignal>

#include "base/error.hpp"
#include "base/random.hpp"
#include "io/fixtures.hpp"
#include "io/json/result_json.hpp"
#include "io/problem_file.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda::testing {
namespace {

// A PSD block whose pattern is a path or a cycle, and then a diagonal block.
ProblemFile ring_problem(Index order, bool is_closed = false) {
    std::string text = fmt::format("2\n2\n{} -2\n1 1\n2 2 1 1 1\n1 1 1 1 1\n", order);
    for (Index i = 1; i < order + (is_closed ? 1 : 0); ++i) text += fmt::format("0 1 {} {} 1\n", i, i % order + 1);
    return parse(text);
}

// Random values, with each dual matrix of rank two.
Solution random_solution(const Problem& problem, bool with_factors = false) {
    Random random(7);
    Solution solution{Status::optimal,
                      {random.vector(problem.variables()), random.vector(problem.rows()), random.vector(problem.rows()),
                       problem.layout}};
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (problem.layout->cone(k).kind != ConeKind::psd) continue;
        DenseMatrix factor(2, problem.layout->cone(k).order);
        factor.values = random.vector(length(factor.values));
        problem.layout->cone(k).for_each_position([&](Index i, Position at) {
            problem.layout->part(solution.point.y, k)[i] =
                at.packing() * dot(factor.column(at.row), factor.column(at.column));
        });
        if (with_factors) solution.point.factors[k] = factor;
    }
    return solution;
}

Point written_and_read(const ProblemFile& file, const Solution& solution, const std::string& name, DualForm form,
                       std::vector<std::string>* notes = nullptr) {
    const TemporaryFolder folder;
    OutputFile output(folder.path(name));
    const std::vector<std::string> said = write_solution(output, file, solution, form);
    if (notes != nullptr) *notes = said;
    return read_solution(output.path(), file);
}

TEST_CASE("a solution reads back as it was written, in every layout and form") {
    const TemporaryFolder folder;
    std::vector<ProblemFile> files = {
        ring_problem(6), parse(small_mps), parse(small_cbf),
        parse("VER\n3\nPOWCONES\n1 3\n3\n1\n1\n2\nOBJSENSE\nMIN\nVAR\n8 2\n@0:POW 5\nQR 3\n")};
    for (const char* name : {"problem.mat", "problem.cbf"}) {
        OutputFile output(folder.path(name));
        write_problem(output, files[0].problem);
        files.push_back(read_problem(output.path()));
    }
    for (const ProblemFile& file : files) {
        const Solution solution = random_solution(file.problem);
        for (const std::string name : {"solution", "solution.json", "solution.mat", "solution.json.gz"}) {
            for (const DualForm form : {DualForm::automatic, DualForm::dense, DualForm::pattern, DualForm::factor}) {
                if (form == DualForm::factor && file.is_sdpa() && name == "solution") continue;
                INFO(file.format << ' ' << name << " in form " << static_cast<int>(form));
                const Point point = written_and_read(file, solution, name, form);
                // CSDP's layout raises the diagonals.
                const double rounding = file.is_sdpa() && name == "solution" ? 1e-12 : 1e-15;
                CHECK(point.x == solution.point.x);
                CHECK(largest_difference(transfer(point.s, *point.layout, *file.problem.layout), solution.point.s) <
                      rounding);
                CHECK(largest_difference(transfer(point.y, *point.layout, *file.problem.layout), solution.point.y) <
                      (form == DualForm::factor ? 1e-6 : rounding));
            }
        }
    }
}

TEST_CASE("the dual is completed up to order 5,000, and stays compact above") {
    std::vector<std::string> notes;
    const ProblemFile small = ring_problem(30);
    const Point whole =
        written_and_read(small, random_solution(small.problem), "solution", DualForm::automatic, &notes);
    CHECK(notes.empty());
    CHECK(!whole.layout->cone(0).is_sparse());

    const ProblemFile large = ring_problem(5001);
    const Point partial =
        written_and_read(large, random_solution(large.problem), "solution", DualForm::automatic, &notes);
    CHECK(mentions(notes, "chordal pattern"));
    CHECK(partial.layout->rows() == large.problem.rows());

    const Solution low_rank = random_solution(large.problem, true);
    const Point factored = written_and_read(large, low_rank, "solution.mat", DualForm::automatic, &notes);
    CHECK(mentions(notes, "factor"));
    CHECK(factored.factors.at(0).values == low_rank.point.factors.at(0).values);
}

TEST_CASE("a low-rank dual on a pattern that is not chordal is written on a chordal one") {
    const ProblemFile file = ring_problem(40, true);
    const Point point = written_and_read(file, random_solution(file.problem, true), "solution", DualForm::pattern);
    CHECK(point.layout->cone(0).is_sparse());
    CHECK_NOTHROW(dual_matrix(point, 0));
}

TEST_CASE("an impossible output is refused before the solve") {
    CHECK_THROWS_WITH(check_solution_output("a.sol", ring_problem(3), DualForm::factor), containing("CSDP's layout"));
    const ProblemFile huge = parse("1\n1\n2000000\n1\n1 1 1 1 1\n");
    CHECK_THROWS_AS(check_solution_output("a.sol", huge, DualForm::dense), MemoryError);
    CHECK_NOTHROW(check_solution_output("a.mat", huge, DualForm::automatic));
}

TEST_CASE("absent parts of a solution stay empty, and wrong ones are refused") {
    const ProblemFile file = parse(small_sdpa);
    const auto read = [&](const std::string& text) { return parse_solution(text, "solution", file); };
    CHECK(read("1 2 3\n").y.empty());
    CHECK(read("\n2 1 1 1 1\n").x.empty());
    CHECK(read("1 2 3\n2 1 1 1 1\n").s.empty());
    CHECK(read(R"({"y": [1, 2, 2, 4, 1, 0], "remark": {"any": ["thing"]}})").y == Vector{1, 2 * sqrt2, 4, 1, 0});
    const std::pair<std::string, std::string> cases[] = {
        {"1 2\n", "x has 2 entries"},
        {"1 nan 3\n", "not a finite number"},
        {"1 2 3\n2 1 3 3 1\n", "solution:2: the row index"},
        {"1 2 3\n2 1 1 1 1\n2 1 1 1 2\n", "duplicate"},
        {R"({"x": [1, 2]})", "x has 2 entries, but the problem needs 3"},
        {R"({"x": [1, null, 3]})", "entry 2 of x is not a finite number"},
        {R"({"x": [1, [2], 3]})", "not an array of numbers"},
        {R"({"x": [1, 2, 3)", "bad JSON"},
        {R"({"y": [1, 0], "y_entries": [[2, 1, 1, 1]]})", "not a PSD block"},
        {R"({"y": [1, 0], "y_factor_1": [[1], [2], [3]]})", "has 3 rows"},
        {R"({"format_version": 2, "x": [1, 2, 3]})", "format_version"},
        {R"({"status": "optimal"})", "not a solution"},
    };
    for (const auto& [text, cause] : cases) CHECK_THROWS_WITH(read(text), containing(cause));
}

TEST_CASE("the result is one line of JSON, in the author's convention") {
    const Solution solution{.status = Status::primal_infeasible,
                            .measures = {.primal_objective = 0.1},
                            .method = "admm",
                            .iterations = 1000000};
    CHECK(
        result_json(solution, {true, -1}) ==
        R"({"status": "dual_infeasible", "method": "admm", "primal_objective": null, "dual_objective": -0.1, )"
        R"("primal_residual": null, "dual_residual": null, "gap": null, "ray_residual": null, "iterations": 1000000, )"
        R"("seconds": 0, "setup_seconds": 0, "faces": 0, "least_tolerance": null, "diagnosis": null})");
    CHECK(json_string("\"\\\n\xe9 \xc3\xa9") == "\"\\\"\\\\\\u000a\\ufffd \xc3\xa9\"");
}

TEST_CASE("an output file appears whole or not at all") {
    const TemporaryFolder folder;
    const std::string path = folder.write("out", "old");
    const std::string large(1 << 20, 'x');
    OutputFile(path).write(large);
    CHECK(file_content(path) == "old");
    CHECK(folder.file_count() == 1);

    const auto write = [](const std::string& to, const std::string& bytes) {
        OutputFile output(to);
        output.write(bytes);
        output.commit();
    };
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit tight{1000, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    std::string message;
    setrlimit(RLIMIT_FSIZE, &tight);
    try {
        write(path, large);
    } catch (const Error& error) {
        message = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &usual);
    std::signal(SIGXFSZ, handler);
    CHECK_THAT(message, containing("cannot write"));
    CHECK(file_content(path) == "old");
    CHECK(folder.file_count() == 1);

    std::filesystem::create_symlink("target", folder.path("link"));
    write(folder.path("link"), "new");
    CHECK(std::filesystem::is_symlink(folder.path("link")));
    CHECK(file_content(folder.path("target")) == "new");

    CHECK_NOTHROW(write("/dev/null", large));
    CHECK_THROWS_WITH(OutputFile(folder.path("missing/out")), containing("No such file or directory"));
    CHECK_THROWS_WITH(OutputFile(folder.path("")), containing("Is a directory"));
}

}  // namespace
}  // namespace chorda::testing
