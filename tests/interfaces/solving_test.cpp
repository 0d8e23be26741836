#include "interfaces/fixtures.hpp"
#include "support/files.hpp"

namespace chorda::testing {
namespace {

constexpr Index order = 60;
constexpr double tolerance = 1e-4;

std::string sdpa_text(const SdpaProblem& problem) {
    std::ostringstream text;
    text.precision(17);
    text << problem.c.size() << "\n1\n" << problem.block_sizes[0] << '\n';
    for (const double cost : problem.c) text << cost << ' ';
    for (const Entry& entry : problem.entries) {
        text << '\n' << entry.matrix << " 1 " << entry.row + 1 << ' ' << entry.column + 1 << ' ' << entry.value;
    }
    return text.str();
}

Solver admm_solver(const Problem& problem) {
    Solver solver;
    solver.set("method", "admm");
    solver.load(problem);
    return solver;
}

}  // namespace

TEST_CASE("a Hermitian block is given and returned in two parts") {
    // min x subject to [x, 3 - 4i; 3 + 4i, x] positive semidefinite
    const SdpaProblem problem{{1}, {2}, {{1, 0, 0, 0, 1}, {1, 0, 1, 1, 1}, {0, 0, 1, 0, -3}}};
    Solver solver;
    solver.set("tolerance", 1e-8);
    CHECK_THROWS_WITH(solver.load(problem, {1, 0, 0}), containing("diagonal of a Hermitian matrix"));
    solver.load(problem, {0, 0, -4});
    CHECK(solver.solve().primal_objective == Approx(5));
    CHECK(solver.slack_entries(0).at(1).value == Approx(3));
    CHECK(solver.imaginary_parts(0, CHORDA_SLACK_ENTRIES).at(1) == Approx(4));
    CHECK(solver.dual_matrix(0)(1, 0) == Approx(-0.3));
    CHECK(solver.imaginary_parts(0, CHORDA_DUAL_MATRIX).at(2) == Approx(-0.4));
}

TEST_CASE("arrays, entries and a file give the same answer") {
    const SdpaProblem problem = ring_cut(order, 1);
    const TemporaryFolder folder;
    Solver solvers[3];
    solvers[0].load(packed(problem));
    solvers[1].load(problem);
    solvers[2].load_file(folder.write("ring.dat-s", sdpa_text(problem)));
    for (Solver& solver : solvers) {
        REQUIRE(solver.solve().status == CHORDA_OPTIMAL);
        require_optimal(solver, packed(problem), tolerance);
        CHECK(solver.x() == solvers[0].x());
    }
}

TEST_CASE("the three forms of the dual matrix agree") {
    const Problem problem = packed(ring_cut(order, 2));
    Solver solver = admm_solver(problem);
    solver.solve();
    const DenseMatrix whole = solver.dual_matrix(0);
    const DenseMatrix factor = solver.dual_factor(0);
    const std::vector<Entry> entries = solver.dual_entries(0);
    const Vector y = solver.y();
    CHECK(solver.blocks() == std::vector<Index>{order});
    CHECK(entries.size() >= 3 * order);
    CHECK(entries.size() < y.size() / 2);
    CHECK(factor.columns < order / 2);
    for (const Entry& entry : entries) REQUIRE(entry.value == whole(entry.column, entry.row));
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
            double product = 0;
            for (Index k = 0; k < factor.columns; ++k) product += factor(i, k) * factor(j, k);
            REQUIRE(product == Approx(whole(i, j)).margin(1e-6));
            REQUIRE(y[packed_row(order, i, j)] == Approx(whole(i, j) * (i == j ? 1 : std::sqrt(2.0))));
        }
    }
}

TEST_CASE("a block far too large to pack costs only its entries") {
    constexpr Index large = 100'000;
    Solver solver;
    solver.load(ring_cut(large, 1));
    Vector x(large, 1.0);
    x.back() = NAN;
    CHECK_THROWS_WITH(solver.warm_start(x), containing("x[99999]"));
    x.back() = 1;
    solver.update({}, x);
}

TEST_CASE("diagonal blocks keep their numbers") {
    // min x subject to x >= 3 and [x 2; 2 x] positive semidefinite.
    Solver solver;
    solver.set("tolerance", 1e-8);
    solver.load(SdpaProblem{
        {1},
        {2, -1},
        {{1, 0, 0, 0, 1}, {1, 0, 1, 1, 1}, {0, 0, 0, 1, -2}, {0, 0, 1, 0, -2}, {1, 1, 0, 0, 1}, {0, 1, 0, 0, 3}}});
    CHECK(solver.solve().primal_objective == Approx(3));
    CHECK(solver.blocks() == std::vector<Index>{2, -1});
    CHECK(solver.dual_entries(1).at(0).value == Approx(1));
    CHECK(solver.slack_entries(0).at(1).value == Approx(2));
    CHECK_THROWS_WITH(solver.dual_matrix(1), containing("diagonal"));
    CHECK_THROWS_WITH(solver.dual_entries(2), containing("no block 2"));
}

TEST_CASE("an update keeps the set-up within the pattern, and redoes it outside") {
    Problem problem = packed(ring_cut(order, 3));
    Solver solver = admm_solver(problem);
    solver.solve();

    problem.b = packed(ring_cut(order, 4)).b;
    problem.c[0] = 2;
    solver.update(problem.b, problem.c);
    CHECK(solver.solve().setups == 1);
    require_optimal(solver, problem, tolerance);

    problem.a.values[1] = -3;
    solver.load(problem);
    CHECK(solver.solve().setups == 1);
    require_optimal(solver, problem, tolerance);

    problem.b[packed_row(order, order / 2, 0)] = 5;
    solver.update(problem.b, {});
    CHECK(solver.solve().setups == 2);
    require_optimal(solver, problem, tolerance);
}

TEST_CASE("a restart from the answer takes at most 10 steps") {
    const Problem problem = packed(ring_cut(order, 5));
    Solver first = admm_solver(problem);
    const Index cold_steps = first.solve().iterations;
    REQUIRE(cold_steps > 30);

    Solver second = admm_solver(problem);
    const TemporaryFolder folder;
    SECTION("from vectors") { second.warm_start(first.x(), first.y(), first.s()); }
    SECTION("without the slack") { second.warm_start(first.x(), first.y()); }
    SECTION("from a file") {
        first.write_solution(folder.path("answer.json"), "pattern");
        second.warm_start_file(folder.path("answer.json"));
    }
    SECTION("by solving again") { second.solve(); }
    CHECK(second.solve().iterations <= 10);
    require_optimal(second, problem, tolerance);

    second.cold_start();
    CHECK(second.solve().iterations > 30);
}

TEST_CASE("callbacks see the solve, and can stop it") {
    Solver solver = admm_solver(packed(ring_cut(order, 6)));
    solver.set("tolerance", 1e-10);
    std::string log;
    Index last_seen = -1;
    const Info info = solver.solve({[&](const char* line) { log += line; },
                                    [&](const Progress& progress) { return (last_seen = progress.iteration) >= 20; }});
    CHECK(info.status == CHORDA_INTERRUPTED);
    CHECK(info.iterations == last_seen);
    CHECK(std::isfinite(info.primal_residual));
    CHECK_THAT(log, containing("cliques"));

    CHECK_THROWS_AS(solver.solve({[](const char*) { throw std::range_error("from the log"); }}), std::range_error);
    const auto meddle = [&](const Progress&) {
        solver.cold_start();
        return true;
    };
    CHECK_THROWS_WITH(solver.solve({nullptr, meddle}), containing("busy"));
    solver.set("max_iterations", "3");
    CHECK(solver.solve().status == CHORDA_ITERATION_LIMIT);
}

TEST_CASE("a file's answer is in its own terms") {
    // max 3u + 2v + 1 subject to u + v <= 4 and u <= 3.
    const TemporaryFolder folder;
    Solver solver;
    solver.set("tolerance", 1e-8);
    solver.load_file(folder.write("small.mps",
                                  "NAME small\nOBJSENSE\n MAX\nROWS\n N gain\n L room\nCOLUMNS\n u gain 3 room 1\n"
                                  " v gain 2 room 1\nRHS\n rhs room 4 gain -1\nBOUNDS\n UP bound u 3\nENDATA\n"));
    CHECK(solver.solve().primal_objective == Approx(12));
    CHECK_THAT(solver.x(), Catch::Matchers::Approx(Vector{3, 1}));
    REQUIRE(solver.y().size() == 1);
    CHECK(std::abs(solver.y()[0]) == Approx(2));
    solver.warm_start(solver.x(), solver.y(), solver.s());
    CHECK(solver.solve().primal_objective == Approx(12));
    CHECK_THROWS_WITH(solver.update({}, {1, 1}), containing("load a new file"));
}

}  // namespace chorda::testing
