#include "solver/automatic.hpp"
#include "solver/solver.hpp"
#include "support/planted.hpp"

namespace chorda::testing {
namespace {

std::pair<Solution, std::string> solve_with_log(const Problem& problem, const Settings& settings) {
    std::string log;
    Solution solution =
        Solver(problem, settings).solve({.log = [&](std::string_view line) { log.append(line) += '\n'; }});
    return {std::move(solution), std::move(log)};
}

/// A few constraints with random entries on a band. Both sides have an interior.
Problem few_constraints(Index order, Index constraints, Random& random) {
    ProblemBuilder builder;
    const Index block = builder.add_cone(Cone::psd(order));
    for (Index i = 0; i < order; ++i) {
        builder.add_psd_entry(block, i, i, ProblemBuilder::right_side, 2.01);
        if (i > 0) builder.add_psd_entry(block, i, i - 1, ProblemBuilder::right_side, random.symmetric());
    }
    for (Index k = 0; k < constraints; ++k) {
        const Index variable = builder.add_variables(1);
        for (int entry = 0; entry < 8; ++entry) {
            const Index i = 1 + random.below(order - 1);
            const double value = random.symmetric();
            builder.add_psd_entry(block, i, i - entry % 2, variable, value);
            if (entry % 2 == 0) builder.add_cost(variable, -value);
        }
    }
    return builder.build();
}

/// The least weight of springs in a ladder that carries a load, with the stiffness of each between zero and a limit.
/// With `caps`, the dual's slack variables have upper bounds, which make those limits soft.
Problem spring_ladder(Index nodes, bool caps, Random& random) {
    ProblemBuilder builder;
    const Index block = builder.add_cone(Cone::psd(nodes + 1));
    builder.add_psd_entry(block, nodes, nodes, ProblemBuilder::right_side, 1);
    for (Index i = 0; i < nodes; ++i) {
        builder.add_psd_entry(block, nodes, i, ProblemBuilder::right_side, random.symmetric());
        for (const Index reach : {0, 1, 2}) {
            if (i < reach) continue;
            const Index spring = builder.add_variables(1);
            builder.add_cost(spring, reach == 0 ? 4 + random.uniform() : 1 + random.uniform());
            builder.add_psd_entry(block, i, i, spring, -1);
            if (reach > 0) builder.add_psd_entry(block, i - reach, i - reach, spring, -1);
            if (reach > 0) builder.add_psd_entry(block, i, i - reach, spring, 1);
            const Index limits = builder.add_cone(Cone::nonnegative(caps ? 3 : 2));
            builder.add_entry(limits, 0, spring, -1);
            builder.add_entry(limits, 1, spring, 1);
            builder.add_entry(limits, 1, ProblemBuilder::right_side, 0.25 * static_cast<double>(nodes));
            if (!caps) continue;
            const Index excess = builder.add_variables(1);
            builder.add_cost(excess, 0.3);
            builder.add_entry(limits, 1, excess, -1);
            builder.add_entry(limits, 2, excess, -1);
        }
    }
    return builder.build();
}

/// The least trace of a PSD matrix that agrees with uu' on half of its entries. The others are variables; with
/// `by_equations` all are, and equations fix the known ones.
Problem completion(const Vector& u, bool by_equations) {
    Random random(5);
    ProblemBuilder builder;
    const Index block = builder.add_cone(Cone::psd(length(u)));
    for (Index i = 0; i < length(u); ++i) {
        for (Index j = 0; j <= i; ++j) {
            const bool is_known = i != j && random.uniform() < 0.5;
            if (is_known && !by_equations) {
                builder.add_psd_entry(block, i, j, ProblemBuilder::right_side, u[i] * u[j]);
                continue;
            }
            const Index entry = builder.add_variables(1);
            builder.add_psd_entry(block, i, j, entry, -1);
            if (i == j) builder.add_cost(entry, 1);
            if (!is_known) continue;
            const Index equation = builder.add_cone(Cone::zero(1));
            builder.add_entry(equation, 0, entry, 1);
            builder.add_entry(equation, 0, ProblemBuilder::right_side, u[i] * u[j]);
        }
    }
    return builder.build();
}

void check_against_interior(const Problem& problem, const Solution& solution, double tolerance) {
    recheck(problem, solution, tolerance);
    const Solution reference = Solver(problem, {.method = "interior", .tolerance = 1e-8}).solve();
    CHECK(solution.measures.primal_objective == Approx(reference.measures.primal_objective).epsilon(20 * tolerance));
}

}  // namespace

TEST_CASE("the low-rank engine's Newton finish reaches seven digits in a few hundred steps") {
    const std::string kind = GENERATE("few constraints", "inequalities", "bounded slack variables");
    Random random(GENERATE(1, 2));
    const Problem problem = kind == "few constraints"
                                ? few_constraints(200, 40, random)
                                : spring_ladder(GENERATE(60, 250), kind != "inequalities", random);
    const auto [solution, log] =
        solve_with_log(problem, {.method = "low-rank", .tolerance = 1e-7, .max_iterations = 600, .presolve = "off"});
    CAPTURE(kind, log);
    check_against_interior(problem, solution, 1e-7);
    CHECK_THAT(log, containing("Newton"));
    const Solution alone =
        Solver(problem, {.method = "low-rank", .tolerance = 1e-7, .threads = 1, .presolve = "off"}).solve();
    CHECK(alone.iterations == solution.iterations);
}

TEST_CASE("the low-rank engine factors the slack of a matrix completion, also after an update") {
    const bool by_equations = GENERATE(false, true);
    Random random(3);
    Vector u = random.vector(60);
    for (double& value : u) value += value > 0 ? 1 : -1;
    Solver solver(completion(u, by_equations), {.method = "low-rank", .tolerance = 1e-6, .presolve = "off"});
    for (int round = 0; round < 2; ++round) {
        std::string log;
        const Solution solution = solver.solve({.log = [&](std::string_view line) { log.append(line) += '\n'; }});
        CAPTURE(by_equations, round, log);
        recheck(completion(u, by_equations), solution, 1e-6);
        CHECK(solution.measures.primal_objective == Approx(dot(u, u)).epsilon(1e-5));
        if (!by_equations) CHECK_THAT(log, containing("of the slack"));
        for (double& value : u) value *= 1 + 0.05 * random.symmetric();
        solver.update(completion(u, by_equations));
    }
}

TEST_CASE("Newton-CG takes a doubly nonnegative relaxation to nine digits, with no row of a factor for a bound") {
    constexpr Index points = 30;
    Random random(4);
    const Vector places = random.vector(points);
    ProblemBuilder builder;
    const Index block = builder.add_cone(Cone::psd(points));
    const Index sums = builder.add_cone(Cone::zero(points + 1));
    const Index signs = builder.add_cone(Cone::nonnegative(triangle_size(points)));
    builder.add_entry(sums, points, ProblemBuilder::right_side, 3);
    for (Index i = 0; i < points; ++i) {
        builder.add_entry(sums, i, ProblemBuilder::right_side, 1);
        for (Index j = 0; j <= i; ++j) {
            const Index entry = builder.add_variables(1);
            builder.add_cost(entry, square(places[i] - places[j]));
            builder.add_psd_entry(block, i, j, entry, -1);
            builder.add_entry(signs, entry, entry, -1);
            builder.add_entry(sums, i, entry, 1);
            builder.add_entry(sums, i == j ? points : j, entry, 1);
        }
    }
    const Problem problem = builder.build();
    const auto [solution, log] = solve_with_log(problem, {.method = "newton-cg", .tolerance = 1e-9});
    CAPTURE(log);
    recheck(problem, solution, 1e-9);
    CHECK_THAT(log, containing("Newton steps") && containing("diagonal plus rank 31"));
}

TEST_CASE("an engine that was set aside is chosen again when its rival does worse") {
    Random random(1);
    const Problem problem = compress_blocks(max_cut(3000, 57, random));
    const Structure structure(problem.layout, true);
    const Settings settings{.tolerance = 1e-6};
    EngineChooser chooser(problem, structure, settings, "admm");
    const auto next = [&](double error) { return chooser.next(error).value_or(EngineChooser::Choice()); };
    CHECK(next(infinity).method == "admm");
    chooser.set_aside(0.5);
    CHECK(next(1).method == "low-rank");
    CHECK(chooser.rival_work(100, 1) < 5);
    chooser.set_aside(50);
    const EngineChooser::Choice again = next(1e-3);
    CHECK(again.method == "admm");
    CHECK(again.takes_point);
}

}  // namespace chorda::testing
