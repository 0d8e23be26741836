#include "base/error.hpp"
#include "io/fixtures.hpp"

namespace chorda::testing {
namespace {

ProblemFile variables_in(const std::string& cone, int size, const std::string& preamble = "") {
    return parse(fmt::format("VER\n3\n{}OBJSENSE\nMIN\nVAR\n{} 1\n{} {}\n", preamble, size, cone, size));
}

TEST_CASE("a CBF file with a matrix variable is posed as its dual") {
    const ProblemFile file = parse(small_cbf);
    CHECK(file.problem.convention == Convention{true, 1});
    require_optimal(file, R"({"x": [3, 0, 1, 1, 1, 1], "y": [2, -2], "s": [0, 2, 1, -1, -1, 1]})", -7);

    const Problem large = parse(replaced(small_cbf, "PSDVAR\n1\n2", "PSDVAR\n1\n100000")).problem;
    CHECK(large.variables() < 5);
    CHECK(large.rows() < 100010);
}

TEST_CASE("a CBF file with both kinds of matrix is posed in the smaller form") {
    // min x + <I, X> subject to X(1, 0) = 1, and x I - diag(1, 2, ...) PSD.
    const auto mixed = [](int order) {
        return parse(fmt::format(
            "VER\n2\nOBJSENSE\nMIN\nPSDVAR\n1\n2\nVAR\n1 1\nF 1\nPSDCON\n1\n{}\nCON\n1 1\nL= 1\nOBJFCOORD\n2\n0 0 0 "
            "1\n0 1 1 1\n"
            "OBJACOORD\n1\n0 1\nFCOORD\n1\n0 0 1 0 0.5\nBCOORD\n1\n0 -1\nHCOORD\n1\n0 0 0 0 1\nDCOORD\n1\n0 0 0 -5\n",
            order));
    };
    CHECK(mixed(1).problem.convention.dualized);
    CHECK(!mixed(2).problem.convention.dualized);
    require_optimal(mixed(1), R"({"x": [5, 1, 1, 1, 1], "y": [2, 1], "s": [0, 1, -1, -1, 1]})", 7);
    require_optimal(mixed(2), R"({"x": [5, 1, 1, 1, 1], "y": [2, 1, 0, 0, 0], "s": [0, 1, -1, -1, 1]})", 7);
}

TEST_CASE("each CBF cone holds the points of its definition") {
    const auto bounds = [](const ProblemFile& file, Vector inside, Index entry, double outside) {
        const bool holds = is_feasible(file.problem, inside);
        inside[entry] = outside;
        return holds && !is_feasible(file.problem, inside);
    };
    CHECK(bounds(variables_in("L-", 1), {-1}, 0, 1));
    CHECK(bounds(variables_in("Q", 3), {5, 3, 4}, 0, 4.99));
    CHECK(bounds(variables_in("QR", 3), {1, 8, 4}, 2, 4.01));
    CHECK(bounds(variables_in("EXP", 3), {2 * std::exp(1.5), 2, 3}, 2, 3.01));
    CHECK(bounds(variables_in("EXP*", 3), {2 * std::exp(-2.5), 3, -2}, 1, 2.99));
    CHECK(bounds(variables_in("@0:POW", 3, "POWCONES\n1 2\n2\n1\n3\n"), {16, 1, -2}, 2, -2.01));
    CHECK(bounds(variables_in("@0:POW*", 3, "POW*CONES\n1 2\n2\n1\n3\n"), {4, 0.75, 2}, 2, 2.01));
    CHECK(bounds(variables_in("@0:POW", 3, "POWCONES\n1 1\n1\n7\n"), {5, 3, 4}, 0, 4.99));

    // With the weights (1, 1, 2), the mean of (2, 8, 25) is 10. The extra variables are the first link and the norm.
    CHECK(bounds(variables_in("@0:POW", 5, "POWCONES\n1 3\n3\n1\n1\n2\n"), {2, 8, 25, 6, 8, 4, 10}, 2, 24.9));
    CHECK(bounds(variables_in("@0:POW*", 5, "POW*CONES\n1 3\n3\n1\n1\n2\n"), {0.5, 2, 12.5, 6, 8, 2, 10}, 2, 12.4));
}

TEST_CASE("CBF's integers and changes give warnings, and its flaws errors") {
    CHECK(mentions(parse(small_cbf + "INT\n1\n0\n").warnings, "integer"));
    CHECK(mentions(parse(small_cbf + "CHANGE\nBCOORD\n1\n0 5\n").warnings, "only the first"));
    const std::pair<std::string, std::string> cases[] = {
        {replaced(small_cbf, "VER\n3", "VER\n9"), "file:3: the version"},
        {replaced(small_cbf, "F 1", "F 2"), "hold 3 scalars, but line 13 declares 2"},
        {replaced(small_cbf, "F 1", "HVECPSD 1"), "file:14: expected a cone"},
        {replaced(small_cbf, "F 1", "@0:POW 1"), "POWCONES"},
        {replaced(small_cbf, "1 1 1\n", "1 2 1\n"), "the variable's index is '2'"},
        {replaced(small_cbf, "1 1 1\n", "1 0 1\n"), "duplicate"},
        {replaced(small_cbf, "\nACOORD\n2", "\nACOORD\n3"), "entries that line 39 promises"},
        {replaced(small_cbf, "\nACOORD\n2", "\nACOORD\n1"), "ACOORD has more lines"},
        {replaced(small_cbf, "\nACOORD\n2", "\nACOORD\n999999999"), "promises 999999999 entries"},
        {replaced(small_cbf, "OBJSENSE\nMAX", ""), "no OBJSENSE"},
        {small_cbf + "VAR\n1 1\nF 1\n", "VAR appears twice"},
    };
    for (const auto& [text, cause] : cases) CHECK_THROWS_WITH(parse(text), containing(cause));
}

TEST_CASE("an MPS file has the optimum, prices and reduced costs that were derived for it") {
    require_optimal(parse(small_mps), R"({"x": [3, 2, 2, 1], "y": [-0.5, 0, -0.5, 2, 0], "s": [-2.5, 0, 0, 0]})", 2);

    const std::string maximum = replaced(small_mps, "ROWS", "OBJSENSE\n    MAX\nROWS");
    require_optimal(parse(maximum), R"({"x": [1, 0, 0, 4], "y": [-0.5, -2.5, -0.5, 2, 0], "s": [0, 0, 0, 0]})", 15);
    CHECK(same_problem(parse(replaced(small_mps, "ROWS", "OBJSENSE MAXIMIZE\nROWS")).problem, parse(maximum).problem));
}

TEST_CASE("MPS is read in fixed and free form") {
    std::string free_form = small_mps;
    while (free_form.find("  ") != std::string::npos) free_form = replaced(free_form, "  ", " ");
    const std::vector<std::string> spellings = {
        free_form,
        replaced(free_form, "\n ", "\n"),
        replaced(replaced(free_form, " RHS ", " "), " BND", ""),
        replaced(free_form, "LIMIT", "a_much_longer_name[1,*]"),
        replaced(replaced(small_mps, "LIMIT", "LI IT"), "BND", "B D"),
        replaced(small_mps, "Y         TIE       1", "Y         TIE       1   $ a remark"),
        replaced(small_mps, "RANGES", "    OTHER     LIMIT     99\nRANGES"),
        replaced(small_mps, "1e30", "Infinity"),
        replaced(small_mps, "COLUMNS\n", "COLUMNS\n    M1        'MARKER'                 'INTEND'\n"),
    };
    for (const std::string& text : spellings) {
        INFO(text);
        CHECK(same_problem(parse(text).problem, parse(small_mps).problem));
    }
    CHECK(mentions(parse(spellings.back()).warnings, "integer"));

    const ProblemFile negative = parse("NAME\nROWS\n N c\nCOLUMNS\n x c -1\nBOUNDS\n UP b x -2\nENDATA\n");
    CHECK(mentions(negative.warnings, "negative upper bound"));
    require_optimal(negative, R"({"x": [-2], "y": [], "s": [-1]})", 2);
}

TEST_CASE("QUADOBJ holds a triangle and QMATRIX the whole matrix") {
    const std::string start = "NAME\nROWS\n N c\nCOLUMNS\n x c -4\n y c -5\n";
    const ProblemFile triangle = parse(start + "QUADOBJ\n x x 2\n x y 1\n y y 2\nENDATA\n");
    CHECK(triangle.format == "QPS");
    require_optimal(triangle, R"({"x": [1, 2], "s": [0, 0]})", -7);
    CHECK(same_problem(parse(start + "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 2\nENDATA\n").problem, triangle.problem));
    CHECK(same_problem(parse(start + "QSECTION c\n x x 2\n y x 1\n y y 2\nENDATA\n").problem, triangle.problem));
}

TEST_CASE("where MPS readers disagree, the writer's meaning is taken, with a warning") {
    const std::string rows = "NAME\nROWS\n N c\nCOLUMNS\n";
    const std::string start = rows + " x c -4\n y c -5\n";
    const auto check = [](const std::string& text, const std::string& plain, const char* warning) {
        INFO(text);
        CHECK(same_problem(parse(text).problem, parse(plain).problem));
        CHECK(mentions(parse(text).warnings, warning));
        CHECK(!mentions(parse(plain).warnings, warning));
    };
    const std::string marked = rows + " m 'MARKER' 'INTORG'\n x c -4\n m 'MARKER' 'INTEND'\n y c -5\n";
    check(marked + "ENDATA\n", start + "BOUNDS\n UP b x 1\nENDATA\n", "between 0 and 1");
    check(marked + "BOUNDS\n LO b x 2\nENDATA\n", start + "BOUNDS\n LO b x 2\nENDATA\n", "relaxed");

    const std::string squares = "QUADOBJ\n x x 2\n y y 2\n";
    check(start + squares + " x y 0.5\n y x 0.5\nENDATA\n", start + squares + " x y 1\nENDATA\n", "added");
    check(start + "ENDATA\nNAME q\n" + squares + "ENDATA\n", start + squares + "ENDATA\n", "first ENDATA");
    check(start + "ENDATA\nNAME other\nROWS\n N d\nENDATA\n", start + "ENDATA\n", "from line 8, is ignored");
    CHECK_THROWS_WITH(parse(start + "ENDATA\nNAME q\n" + squares), containing("without ENDATA"));

    const std::string plain = start + "ENDATA\n";
    check("*SENSE:Maximize\n" + plain, replaced(plain, "ROWS", "OBJSENSE MAX\nROWS"), "maximized");
    CHECK(same_problem(parse("*SENSE:Maximize\n" + replaced(plain, "ROWS", "OBJSENSE MIN\nROWS")).problem,
                       parse(plain).problem));
}

TEST_CASE("bad MPS is refused with the line and the cause") {
    const std::pair<std::string, std::string> cases[] = {
        {replaced(small_mps, "ENDATA\n", ""), "without ENDATA"},
        {replaced(small_mps, "Y         TIE ", "Y         TYPO"), "file:14: 'TYPO' is not declared under ROWS"},
        {replaced(small_mps, "Y         TIE ", "Y         COST"), "duplicate"},
        {replaced(small_mps, "0.5", "0,5"), "file:15: expected a number, found '0,5'"},
        {replaced(small_mps, " E  BAND", " E  TIE"), "declared twice"},
        {replaced(small_mps, " MI ", " XX "), "unknown bound type"},
        {replaced(small_mps, "1e30", "-1e30"), "infinite bound"},
        {replaced(small_mps, "RANGES", "RANGERS"), "neither a known section"},
        {replaced(small_mps, "ENDATA", "QCMATRIX LIMIT\n X X 1\nENDATA"), "not convex"},
    };
    for (const auto& [text, cause] : cases) CHECK_THROWS_WITH(parse(text), containing(cause));
}

}  // namespace
}  // namespace chorda::testing
