#include "parts/fixtures.hpp"
#include "solver/solver.hpp"
#include "verify/verifier.hpp"

namespace chorda::testing {
namespace {

/// With no way back to one rank. The point is gathered afterwards.
Solution solve_in_parts(Index count, const Problem& whole, const std::string& method, double tolerance) {
    Solution found;
    on_parts(count, whole, [&](const Problem& part) {
        const Settings settings{
            .method = method, .tolerance = tolerance, .max_iterations = 30'000, .threads = 1, .may_gather = false};
        Solution own = Solver(part, settings).solve();
        own.point = gather_point(own.point);
        if (part.ranks().is_root()) found = std::move(own);
    });
    return found;
}

Verdict verify_in_parts(Index count, const Problem& whole, const Point& point, Status claim) {
    const PointShard shard = claim == Status::dual_infeasible ? shard_of(point) : portable_shard_of(point);
    const PointShard slack = shard_of(point);
    Verdict found;
    on_parts(count, whole, [&](const Problem& part) {
        const bool is_root = part.ranks().is_root();
        Point own = fetch_point(is_root ? shard : PointShard(), part);
        own.s = fetch_point(is_root ? slack : PointShard(), part).s;
        Verdict verdict = verify(part, std::move(own), claim, 1e-4);
        if (is_root) found = {verdict.holds, verdict.error, {}, verdict.measures, verdict.is_sharp, verdict.detail};
    });
    return found;
}

}  // namespace

TEST_CASE("the verifier judges the parts as it does the whole") {
    const double spread = GENERATE(1.0, 1e3);
    const Problem whole = GraphProblem{"shuffled", 120, GENERATE(false, true), 50, spread, true}.build();
    const Solution solved = Solver(whole, {.method = "interior", .tolerance = 1e-7, .threads = 1}).solve();
    REQUIRE(solved.status == Status::optimal);
    Point answer = restate(solved.point, whole.layout);
    answer.s = whole.slack_at(answer.x);
    Random random;
    for (Index fault = 0; fault < 4; ++fault) {
        Point point = answer;
        const Index vertex = random.below(120);
        if (fault == 1) point.x[vertex] *= 1.5;
        if (fault == 2) scale(point.factors[0].column(vertex), 1.2);
        if (fault == 3) {  // every equation still holds, and the slack leaves its cone
            point.x[vertex] *= 0.5;
            point.s = whole.slack_at(point.x);
        }
        const Verdict expected = verify(whole, point, Status::optimal, 1e-4);
        const Verdict found = verify_in_parts(4, whole, point, Status::optimal);
        CAPTURE(spread, fault);
        CHECK(expected.holds == (fault == 0));
        CHECK(found.holds == expected.holds);
        if (fault == 0) continue;
        CHECK(found.error == Approx(expected.error).epsilon(1e-3));
        CHECK(found.detail.failure.test == expected.detail.failure.test);
        CHECK(found.detail.dual_growth == Approx(expected.detail.dual_growth).epsilon(1e-3));
        CHECK(found.measures.primal_residual == Approx(expected.measures.primal_residual).epsilon(1e-3).margin(1e-7));
        CHECK(found.measures.dual_residual == Approx(expected.measures.dual_residual).epsilon(1e-3).margin(1e-7));
    }
    CHECK_FALSE(verify_in_parts(4, whole, answer, Status::primal_infeasible).holds);
    CHECK_FALSE(verify_in_parts(4, whole, answer, Status::dual_infeasible).holds);
}

TEST_CASE("each engine that takes parts finds the optimum of one process") {
    const std::string method = GENERATE("admm", "newton-cg", "low-rank", "auto");
    const double tolerance = method == "newton-cg" ? 1e-7 : 1e-4;
    Index round = 0;
    for (const std::string& shape : graph_shapes) {
        ++round;
        const Problem whole =
            GraphProblem{shape, 90, round % 2 == 0, round % 3 == 0 ? 40 : infinity, 2, round > 3}.build();
        const Index count = 2 + round % 4;
        CAPTURE(method, shape, count);
        const Solution found = solve_in_parts(count, whole, method, tolerance);
        REQUIRE(found.status == Status::optimal);
        recheck(whole, found, tolerance);
        const Solution alone = Solver(whole, {.method = "interior", .tolerance = 1e-8, .threads = 1}).solve();
        CHECK(found.measures.primal_objective == Approx(alone.measures.primal_objective).epsilon(10 * tolerance));
    }
}

TEST_CASE("the low-rank engine keeps a trace that spans the ranks") {
    Random random;
    ProblemBuilder builder;
    builder.add_cost(builder.add_variables(1), 1);
    builder.add_cone(Cone::psd(120));
    for (Index v = 0; v < 120; ++v) builder.add_psd_entry(0, v, v, 0, -1);
    for (const auto [u, v] : edges_of("grid", 120, random))
        builder.add_psd_entry(0, u, v, ProblemBuilder::right_side, random.symmetric());
    const Problem whole = builder.build();
    const Solution found = solve_in_parts(3, whole, "low-rank", 1e-5);
    REQUIRE(found.status == Status::optimal);
    recheck(whole, found, 1e-5);
    CHECK(found.measures.dual_residual < 1e-12);
}

TEST_CASE("rays are proved on the parts") {
    const bool is_infeasible = GENERATE(false, true);
    const std::string shape = GENERATE("ring", "arrow");
    Problem whole = GraphProblem{shape, 80, GENERATE(false, true), is_infeasible ? 0.2 : infinity, 10}.build();
    if (!is_infeasible) whole.c[41] *= -1;
    for (const Index count : {2, 5}) {
        CAPTURE(is_infeasible, shape, count);
        const Solution found = solve_in_parts(count, whole, "admm", 1e-5);
        REQUIRE(found.status == (is_infeasible ? Status::primal_infeasible : Status::dual_infeasible));
        recheck(whole, found, 1e-5);
    }
}

}  // namespace chorda::testing
