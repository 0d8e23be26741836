#include "support/planted.hpp"

#include "solver/solver.hpp"

namespace chorda::testing {
namespace {

void solve_planted(const Settings& settings, const std::string& family, Status status, bool quadratic) {
    for (int seed = 1; seed <= 4; ++seed) {
        CAPTURE(settings.method, family, name_of(status), quadratic, seed);
        Random random(seed);
        const Planted planted =
            plant(cone_family(family, random), 10, status, quadratic, seed % 2 == 0 ? 1e3 : 1, random);
        const Solution solution = Solver(planted.problem, settings).solve();
        CHECK(solution.status == status);
        if (solution.status != status) continue;
        recheck(planted.problem, solution, *settings.tolerance);
        if (status != Status::optimal) continue;
        CHECK(
            solution.measures.primal_objective ==
            Approx(planted.objective).margin(10 * *settings.tolerance * (1 + std::abs(planted.objective))).epsilon(0));
    }
}

Settings planted_settings(const std::string& method) {
    const bool is_second_order = method == "interior" || method == "newton-cg";
    return {.method = method, .tolerance = is_second_order ? 1e-7 : 1e-5, .max_iterations = 50'000, .threads = 1};
}

}  // namespace

TEST_CASE("each engine finds a planted optimum, in any order of the cones and any units") {
    const std::string method = GENERATE("auto", "admm", "admm-primal", "admm-dual", "interior", "newton-cg");
    const std::string family =
        GENERATE("linear", "second order", "blocks", "Hermitian", "sparse", "sparse Hermitian", "mixed", "others");
    solve_planted(planted_settings(method), family, Status::optimal, GENERATE(false, true));
}

TEST_CASE("the engines that find rays find planted ones") {
    const std::string method = GENERATE("auto", "admm", "interior", "newton-cg");
    const std::string family = GENERATE("linear", "second order", "blocks", "Hermitian", "mixed", "others");
    solve_planted(planted_settings(method), family, GENERATE(Status::primal_infeasible, Status::dual_infeasible),
                  false);
}

TEST_CASE("the answer does not depend on the decomposition or the linear solver") {
    Settings settings = planted_settings(GENERATE("admm", "newton-cg"));
    settings.chordal = GENERATE(true, false);
    settings.linear_solver = GENERATE("direct", "cg");
    solve_planted(settings, "mixed", Status::optimal, true);
}

TEST_CASE("the low-rank engine finds a planted optimum under general constraints") {
    Settings settings = planted_settings("low-rank");
    settings.tolerance = 1e-4;
    solve_planted(settings, GENERATE("blocks", "sparse", "sparse Hermitian"), Status::optimal, false);
}

TEST_CASE("a feasible problem whose points are all far away is not called infeasible") {
    ProblemBuilder builder;
    const Index links = GENERATE(8, 14);
    builder.add_variables(links);
    const Index cone = builder.add_cone(Cone::nonnegative(links));
    builder.add_cost(links - 1, 1);
    builder.add_entry(cone, 0, ProblemBuilder::right_side, -1);
    for (Index k = 0; k < links; ++k) {
        builder.add_entry(cone, k, k, -1);
        if (k > 0) builder.add_entry(cone, k, k - 1, 10);
    }
    const Solution solution =
        Solver(builder.build(), {.method = GENERATE("auto", "admm", "interior"), .max_iterations = 5000}).solve();
    CHECK(solution.status != Status::primal_infeasible);
    CHECK(solution.status != Status::dual_infeasible);
    if (solution.status == Status::optimal)
        CHECK(solution.measures.primal_objective == Approx(std::pow(10, links - 1)).epsilon(1e-3));
}

}  // namespace chorda::testing
