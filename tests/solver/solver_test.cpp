#include "solver/solver.hpp"

#include "base/error.hpp"
#include "support/planted.hpp"

namespace chorda::testing {
namespace {

struct LoggedSolve {
    std::string log;
    Solution solution;

    explicit LoggedSolve(Solver& solver)
        : solution(solver.solve({.log = [this](std::string_view line) { log.append(line) += '\n'; }})) {}
};

Problem ring_cut(Index order, Index chord) {
    Random random(3);
    return max_cut(order, chord, random);
}

}  // namespace

TEST_CASE("a restart from the answer takes at most ten steps") {
    const Settings settings{.method = GENERATE("admm", "admm-dual", "interior", "low-rank", "newton-cg", "auto"),
                            .threads = 1};
    CAPTURE(settings.method);
    Solver solver(ring_cut(300, 3), settings);
    const Solution first = solver.solve();
    recheck(solver.problem(), first, 1e-4);
    CHECK(solver.solve().iterations <= 10);

    Solver other(solver.problem(), {.method = GENERATE("admm", "low-rank"), .threads = 1});
    other.warm_start(first.point);
    const Solution second = other.solve();
    CHECK(second.iterations <= 10);
    recheck(solver.problem(), second, 1e-4);

    solver.cold_start();
    CHECK(solver.solve().iterations > 5);
}

TEST_CASE("an update keeps the set-up within the pattern, and gives the fresh answer outside it") {
    const Settings settings{
        .method = GENERATE("admm", "interior", "low-rank", "newton-cg"), .tolerance = 1e-4, .threads = 1};
    CAPTURE(settings.method);
    Problem problem = ring_cut(300, 3);
    Solver solver(problem, settings);
    const Index cold_steps = solver.solve().iterations;
    const auto matches_fresh = [&] {
        solver.update(problem);
        Solution updated = solver.solve();
        recheck(problem, updated, 1e-4);
        CHECK(updated.measures.primal_objective ==
              Approx(Solver(problem, settings).solve().measures.primal_objective).epsilon(1e-3));
        return updated;
    };
    Random random;
    for (double& value : problem.b) value *= 1 + 0.01 * random.symmetric();
    CHECK(matches_fresh().iterations < cold_steps);
    for (double& value : problem.a.value) value *= 1 + 0.3 * random.symmetric();
    matches_fresh();
    CHECK(solver.setups() == 1);
    problem = ring_cut(300, 4);
    matches_fresh();
    CHECK(solver.setups() == 2);
}

TEST_CASE("a partial warm start is used, and a bad one is refused") {
    Solver solver(ring_cut(40, 3), {.method = GENERATE("admm", "interior", "low-rank")});
    const Solution first = solver.solve();
    solver.warm_start({first.point.x});
    recheck(solver.problem(), solver.solve(), 1e-4);
    solver.warm_start({{}, first.point.y, {}, first.point.layout, first.point.factors});
    recheck(solver.problem(), solver.solve(), 1e-4);
    CHECK_THROWS_WITH(solver.warm_start({Vector(3, 0.0)}), containing("x has 3 entries, not 40"));
    CHECK_THROWS_WITH(solver.warm_start({Vector(40, not_a_number)}), containing("x[0]"));
}

TEST_CASE("the low-rank engine leaves a factor of rank one, which is a saddle") {
    const Problem problem = ring_cut(120, 17);
    const double optimum = Solver(problem, {.method = "interior"}).solve().measures.primal_objective;
    // Every cut is stationary. One of them is all on one side.
    Random random;
    const bool one_sided = GENERATE(true, false);
    Point start{{}, Vector(problem.rows()), {}, problem.layout, {{0, DenseMatrix(1, 120)}}};
    for (double& value : start.factors[0].values) value = one_sided || random.uniform() < 0.5 ? 1 : -1;
    entries_from_factor(problem.layout->cone(0), start.factors[0], start.y);
    Solver solver(problem, {.method = "low-rank"});
    solver.warm_start(start);
    const Solution solution = solver.solve();
    recheck(problem, solution, 1e-4);
    CHECK(solution.measures.primal_objective == Approx(optimum).epsilon(3e-4));
    CHECK(solution.point.factors.contains(0));
}

TEST_CASE("a bisection constraint, which leaves no interior, is solved") {
    ProblemBuilder builder;
    const Problem cut = ring_cut(60, 7);
    builder.add_variables(61);
    builder.add_cone(Cone::psd(60));
    cut.layout->cone(0).for_each_position([&](Index k, Position at) {
        builder.add_psd_entry(0, at.row, at.column, ProblemBuilder::right_side, -std::abs(cut.b[k]));
    });
    for (Index i = 0; i < 60; ++i) {
        builder.add_cost(i, 1);
        builder.add_psd_entry(0, i, i, i, -1);
        for (Index j = 0; j <= i; ++j) builder.add_psd_entry(0, i, j, 60, -1);
    }
    const Problem problem = builder.build();
    const Solution exact = Solver(problem, {.method = "interior", .tolerance = 1e-6}).solve();
    const Solution rough = Solver(problem, {.method = "low-rank"}).solve();
    recheck(problem, exact, 1e-6);
    recheck(problem, rough, 1e-4);
    CHECK(rough.measures.primal_objective == Approx(exact.measures.primal_objective).epsilon(1e-3));
}

TEST_CASE("a matrix variable of which few entries are used is decomposed") {
    constexpr Index order = 120;
    const Problem lmi = ring_cut(order, 2);
    ProblemBuilder builder;
    builder.add_variables(triangle_size(order));
    const Index equations = builder.add_cone(Cone::zero(order));
    const Index block = builder.add_cone(Cone::psd(order));
    Cone::psd(order).for_each_position([&](Index k, Position at) {
        builder.add_psd_entry(block, at.row, at.column, k, -1);
        if (const Index row = lmi.layout->cone(0).find(at); row >= 0) builder.add_cost(k, lmi.b[row] * at.packing());
        if (at.row != at.column) return;
        builder.add_entry(equations, at.row, k, 1);
        builder.add_entry(equations, at.row, ProblemBuilder::right_side, 1);
    });
    Solver solver(builder.build(), {.method = GENERATE("admm", "auto")});
    const LoggedSolve run(solver);
    recheck(solver.problem(), run.solution, 1e-4);
    CHECK_THAT(run.log, containing(solver.settings().method == "admm" ? "cliques" : "low-rank"));
    CHECK(run.solution.measures.primal_objective ==
          Approx(-Solver(lmi).solve().measures.primal_objective).epsilon(1e-3));
}

TEST_CASE("auto says what it chose, and hands over when a first-order engine falls behind") {
    Solver cut(ring_cut(200, 23));
    CHECK_THAT(LoggedSolve(cut).log, containing("auto: low-rank"));

    Random random;
    Solver curved(plant({Cone::exponential(), Cone::nonnegative(5)}, 3, Status::optimal, false, 1, random).problem);
    CHECK_THAT(LoggedSolve(curved).log, containing("auto: interior"));
    curved.set_settings({.method = "low-rank"});
    CHECK_THROWS_WITH(curved.solve(), containing("exponential") && containing("use auto or admm"));

    // The last solve ends with ADMM, which therefore goes first.
    Solver fine(ring_cut(500, 2), {.method = "admm", .tolerance = 1e-3, .threads = 1});
    fine.solve();
    fine.set_settings({.tolerance = 1e-12, .threads = 1});
    const LoggedSolve run(fine);
    CHECK_THAT(run.log, containing("auto: admm") && containing("handing over") && containing("auto: interior"));
    recheck(fine.problem(), run.solution, 1e-11);
}

TEST_CASE("a solve repeats exactly, on any number of threads") {
    const Problem problem = ring_cut(3000, 3);
    const std::string method = GENERATE("admm", "low-rank");
    const Solution one = Solver(problem, {.method = method, .tolerance = 1e-3, .threads = 1}).solve();
    const Solution two = Solver(problem, {.method = method, .tolerance = 1e-3, .threads = 2}).solve();
    CHECK(one.status == Status::optimal);
    CHECK(one.iterations == two.iterations);
    CHECK(largest_difference(one.point.x, two.point.x) == 0);
}

TEST_CASE("every limit gives a finite point") {
    const Settings settings{.method = GENERATE("admm", "interior", "low-rank"), .max_iterations = GENERATE(0, 1, 3)};
    const Solution solution = Solver(ring_cut(80, 3), settings).solve();
    CHECK(solution.status == Status::iteration_limit);
    CHECK(solution.iterations == settings.max_iterations);
    CHECK((all_finite(solution.point.x) && all_finite(solution.point.y) && all_finite(solution.point.s)));
    CHECK(std::isfinite(solution.measures.error()));
}

}  // namespace chorda::testing
