#include "solver/solver.hpp"
#include "support/planted.hpp"

namespace chorda::testing {
namespace {

struct InteriorSolve {
    InteriorSolve(const Problem& problem, double tolerance, Index threads = 1) {
        solution =
            Solver(problem, {.method = "interior", .tolerance = tolerance, .threads = threads, .presolve = "off"})
                .solve({.log = [&](std::string_view line) { log += line; }});
    }

    bool says(const char* words) const { return log.find(words) != std::string::npos; }

    std::string log;
    Solution solution;
};

/// The Lovász number of a graph that joins the vertices at the given distances on a ring.
Problem ring_theta(Index order, Index farthest) {
    ProblemBuilder builder;
    builder.add_variables(1 + order * farthest);
    const Index block = builder.add_cone(Cone::psd(order));
    builder.add_cost(0, 1);
    for (Index i = 0; i < order; ++i) {
        builder.add_psd_entry(block, i, i, 0, -1);
        for (Index j = 0; j <= i; ++j) builder.add_psd_entry(block, i, j, ProblemBuilder::right_side, -1);
        for (Index step = 1; step <= farthest; ++step)
            builder.add_psd_entry(block, i, (i + step) % order, i * farthest + step, 1);
    }
    return builder.build();
}

}  // namespace

TEST_CASE("the interior-point method gives twelve digits on every cone") {
    const std::string family =
        GENERATE("linear", "second order", "blocks", "Hermitian", "sparse", "sparse Hermitian", "mixed", "others");
    const bool quadratic = GENERATE(false, true);
    Random random(GENERATE(1, 2));
    CAPTURE(family, quadratic);
    const Planted planted = plant(cone_family(family, random), 10, Status::optimal, quadratic, 10, random);
    const Solution solution = InteriorSolve(planted.problem, 1e-12).solution;
    recheck(planted.problem, solution, 1.1e-12);
    CHECK(solution.measures.primal_objective == Approx(planted.objective).epsilon(1e-11).margin(1e-11));
}

TEST_CASE("the double-double finish starts by itself where double precision stalls") {
    // The relaxation of a graph's bisection. Its constraint  e'Ye = 0  leaves no interior.
    constexpr Index order = 30;
    const Cone block = GENERATE(false, true) ? Cone::complex_psd(order) : Cone::psd(order);
    Random random(2);
    Problem problem;
    problem.layout = make_layout({block});
    std::vector<Triplet> entries;
    block.for_each_part([&](Index i, Position at, bool is_imaginary) {
        if (at.row == at.column) entries.push_back({i, at.row, -1});
        if (!is_imaginary) entries.push_back({i, order, -at.packing()});
        problem.b.push_back(random.uniform() < 0.1 ? random.symmetric() : 0);
    });
    problem.a = SparseMatrix::from_triplets(block.size, order + 1, entries);
    problem.p = SparseMatrix(order + 1, order + 1);
    problem.c.assign(order, 1.0);
    problem.c.push_back(0);
    const InteriorSolve solve(problem, 2e-9);
    CHECK(solve.says("double-double"));
    recheck(problem, solve.solution, 2e-9);
}

TEST_CASE("a Hermitian block is solved at its own order") {
    Random random(3);
    const Planted planted = plant({Cone::complex_psd(45)}, 20, Status::optimal, false, 10, random);
    const InteriorSolve solve(planted.problem, 1e-8);
    CHECK(solve.says("1 PSD block of order up to 45"));
    recheck(planted.problem, solve.solution, 1e-8);
}

TEST_CASE("a Schur complement that starts in single precision ends with ten digits, on any number of threads") {
    // Five cliques cover the graph, and five of its vertices are stable.
    const Problem problem = ring_theta(60, 11);
    const Solution one = InteriorSolve(problem, 1e-10).solution;
    recheck(problem, one, 1e-10);
    CHECK(one.measures.primal_objective == Approx(5).epsilon(1e-9));
    CHECK(InteriorSolve(problem, 1e-10, 3).solution.point.x == one.point.x);
}

TEST_CASE("a sparse slack beside a dense dual, with and without a dense constraint of rank one") {
    constexpr Index order = 90;
    const double right_side = GENERATE(-1.0, 4.0);  // of  e'Ye, if it is positive
    Random random(5);
    ProblemBuilder builder;
    builder.add_variables(order + 1);
    const Index block = builder.add_cone(Cone::psd(order));
    for (Index i = 0; i < order; ++i) {
        builder.add_cost(i, 1);
        builder.add_psd_entry(block, i, i, i, -1);
        builder.add_psd_entry(block, i, (7 * i + 3) % order, ProblemBuilder::right_side, random.symmetric());
        for (Index j = 0; right_side > 0 && j <= i; ++j) builder.add_psd_entry(block, i, j, order, -1);
    }
    if (right_side > 0) builder.add_cost(order, right_side);
    const Problem problem = builder.build();
    const Solution solution = Solver(problem, {.method = "interior", .tolerance = 1e-9, .chordal = false}).solve();
    recheck(problem, solution, 1e-9);
    CHECK(solution.iterations < 22);
}

TEST_CASE("where the equations fix a trace, the first point is feasible and near the optimum's size") {
    Random random(4);
    const Problem problem = max_cut(80, 9, random);
    std::vector<Progress> history;
    const Solution solution = Solver(problem, {.method = "interior", .tolerance = 1e-8, .chordal = false})
                                  .solve({.progress = [&](const Progress& progress) {
                                      history.push_back(progress);
                                      return true;
                                  }});
    recheck(problem, solution, 1e-8);
    CHECK(history.front().measures.primal_residual < 1e-14);
    CHECK(history.front().measures.primal_objective < 5 * solution.measures.primal_objective);
}

}  // namespace chorda::testing
