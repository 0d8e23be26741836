#include "support/catch.hpp"

#include "composite/majorization/dual_ascent.hpp"
#include "composite/majorization/examples.hpp"
#include "problem/problem_builder.hpp"
#include "solver/solver.hpp"
#include "support/numerics.hpp"

namespace chorda::majorization {
namespace {

using testing::largest_difference;
using namespace examples;

Options with_steps(Index steps) {
    Options options;
    options.max_iterations = steps;
    return options;
}

Options with_tolerance(double tolerance) {
    Options options = with_steps(20'000);
    options.tolerance = tolerance;
    return options;
}

/// min_y H(y, x) of Example 15, by the conic solver. The unknowns are p and a bound on each absolute value.
double least_ranging_majorizer(const Ranging& data, const Vector& x) {
    ProblemBuilder builder;
    builder.add_variables(12);
    const Index rows = builder.add_cone(Cone::nonnegative(20));
    for (Index row = 0; row < 20; ++row) {
        const Index i = row / 2;
        const double sign = row % 2 == 0 ? 1 : -1;
        const double error =
            square(x[0] - data.anchors[i][0]) + square(x[1] - data.anchors[i][1]) - square(data.ranges[i]);
        for (const Index j : {0, 1}) builder.add_entry(rows, row, j, 2 * sign * (x[j] - data.anchors[i][j]));
        builder.add_entry(rows, row, 2 + i, -1);
        builder.add_entry(rows, row, ProblemBuilder::right_side, -sign * error);
        builder.add_cost(2 + i, 0.5);
    }
    for (const Index j : {0, 1}) builder.add_quadratic(j, j, 20);
    const Solution solution = Solver(builder.build(), {.method = "interior", .tolerance = 1e-10}).solve();
    REQUIRE(solution.status == chorda::Status::optimal);
    return solution.measures.primal_objective;
}

TEST_CASE("Table 13.2 counts the vertices that are stationary for each majorizer") {
    const auto [which, optimum, published] =
        GENERATE(std::tuple{1, -164, Indices{32, 20, 12, 4}}, std::tuple{2, -127, Indices{124, 86, 42, 2}});
    const composite::Operator p = box_matrix(which);
    const Index order = p->rows();
    // The tangent is convex, so by Lemma 3 it tests plain stationarity.
    const std::vector<Term> terms{-convex(composite::quadratic(box_matrix(which, -1), Vector(order))),
                                  quadratic_term(p, {}, Diagonal::eigenvalue), quadratic_term(p)};
    Indices counts(4);
    for (Index bits = 0; bits < 1 << order; ++bits) {
        Vector vertex;
        for (Index j = 0; j < order; ++j) vertex.push_back((bits >> j & 1) != 0 ? 1 : -1);
        const bool optimal = terms[0].value(vertex) == optimum;
        REQUIRE(terms[0].value(vertex) >= optimum);
        counts[3] += optimal ? 1 : 0;
        for (Index k = 0; k < 3; ++k) {
            const Result result = solve({terms[k], vertex, composite::box(-1, 1)}, with_steps(0));
            counts[k] += result.status == Status::stationary ? 1 : 0;
            if (optimal) REQUIRE(result.status == Status::stationary);  // Lemma 4
        }
    }
    CHECK(counts == published);
}

TEST_CASE("the cubic of Example 14 reaches its optimum from most starts, and the others are only called stationary") {
    Random random(1);
    Index optimal = 0;
    Index moves = 0;
    for (Index run = 0; run < 100; ++run) {
        const Result result = solve(cubic_from(random));
        REQUIRE(std::string(name_of(result.status)) == "stationary");
        REQUIRE(result.objective == Approx(cubic().value(result.x)).epsilon(1e-15));
        REQUIRE(result.objective >= -158'372'760);
        moves += result.moves;
        if (result.objective > -158'372'759.9) continue;
        ++optimal;
        REQUIRE(largest_difference(result.x, {1000, -78, 0}) < 0.01);
    }
    CHECK((optimal >= 70 && optimal < 100));  // the paper has 75
    CHECK(moves < 2000);                      // and 1853
}

TEST_CASE("each exact move gains at least S, as Theorem 3 says") {
    Random random(2);
    Problem problem = cubic_from(random);
    for (Index k = 0; k < 5; ++k) {
        const Result before = solve(problem, with_steps(0));
        const Result after = solve(problem, with_steps(1));
        REQUIRE(before.status == Status::iteration_limit);
        REQUIRE(before.objective - after.objective >= before.stationarity);
        problem.start = after.x;
    }
}

TEST_CASE("each inexact move gains at least gamma times S, and the bound on S holds") {
    const Ranging data(1);
    Options options;
    options.gamma = GENERATE(0.1, 0.5, 0.99);
    options.preset = "paper";
    Result last = solve(data.problem(), with_steps(0));
    for (options.max_iterations = 1; last.moves < 4; ++options.max_iterations) {
        const Result next = solve(data.problem(), options);
        if (next.moves > last.moves) {
            const double measure = last.objective - least_ranging_majorizer(data, last.x);
            REQUIRE(last.stationarity >= measure - 1e-6);
            REQUIRE(last.objective - next.objective >= options.gamma * measure - 1e-6);
        }
        last = next;
    }
}

TEST_CASE("the dual ascent stays in C, and closes the gap of Theorem 4") {
    const Ranging data(2);
    const Problem problem = data.problem();
    Majorizer majorizer(problem, true, [] { return false; });
    majorizer.move_to(problem.start);
    DualAscent dual(majorizer, GENERATE(false, true));
    dual.start();
    for (Index step = 0; step < 1500; ++step) {
        dual.step();
        const Vector& weights = dual.weights();
        REQUIRE(*std::ranges::min_element(weights) >= 0);
        REQUIRE(std::abs(weights[2 * (step % 10)] + weights[2 * (step % 10) + 1] - 1) < 1e-12);
    }
    const double measure = majorizer.objective() - least_ranging_majorizer(data, problem.start);
    CHECK(dual.bound() == Approx(measure).epsilon(1e-4));
    CHECK(dual.gain() == Approx(measure).epsilon(1e-4));
}

TEST_CASE("the source is found despite two outliers, in any unit of length") {
    const double unit = GENERATE(1e-8, 1.0, 1e8);
    const Ranging data(GENERATE(range(1, 6)), unit);
    const Result result = solve(data.problem());
    CHECK(result.status == Status::stationary);
    CHECK(largest_difference(result.x, data.source) < 1e-8 * unit);
    CHECK(std::ranges::is_sorted(result.history, std::greater(), &composite::Report::objective));
}

TEST_CASE("exact ranges give a claim, though F is then only the rounding of large numbers") {
    Ranging data(GENERATE(range(1, 4)), 1e6);
    for (Index i = 0; i < 2; ++i) {
        data.ranges[i] = std::hypot(data.anchors[i][0] - data.source[0], data.anchors[i][1] - data.source[1]);
    }
    const Result result = solve(data.problem());
    CHECK(result.status == Status::stationary);
    CHECK(largest_difference(result.x, data.source) < 1e-7);
}

TEST_CASE("the inner loop ends at a solution, where (13.18) need never hold") {
    const Ranging data(1);
    Problem problem = data.problem();
    problem.start = data.source;
    const Result result = solve(problem, with_steps(2000));
    CHECK(result.status == Status::stationary);
    CHECK(result.moves == 0);

    const Result strict = solve(data.problem(), with_tolerance(1e-300));
    CHECK(strict.status == Status::stationary);
    CHECK(largest_difference(strict.x, data.source) < 1e-12);
}

TEST_CASE("maxima of nonconvex and of linear pieces are minimized") {
    // Nesterov's nonsmooth Rosenbrock function, whose only stationary point is (1, 1).
    const Term valley =
        polynomial({{0.25, {0, 0}}, {-0.5, {0}}, {0.25, {}}}) + absolute(polynomial({{1, {1}}, {-2, {0, 0}}, {1, {}}}));
    const Result curved = solve({valley, {-0.5, 2}}, with_steps(100'000));
    CHECK(curved.status == Status::stationary);
    CHECK(largest_difference(curved.x, {1, 1}) < 0.01);

    const Result root = solve({absolute(polynomial({{1, {0, 0, 0}}}) - 8), {-5}, composite::box(1, 9)});
    CHECK(root.x[0] == Approx(2).epsilon(1e-8));

    const double far = GENERATE(1e-12, 1.0, 1e12);
    const Term distance = absolute(variable(0) - far) + 3 * absolute(variable(0) + variable(1));
    const Result flat = solve({distance, {0, 0, 7}}, with_steps(20'000));
    CHECK(flat.status == Status::stationary);
    CHECK(largest_difference(flat.x, {far, -far, 7}) < 1e-7 * far);
}

TEST_CASE("the curvature that is added does not make a far start look stationary") {
    CHECK(solve({absolute(variable(0) - 1), {1e30}}, with_steps(20'000)).objective < 1e20);
}

TEST_CASE("a point that is only the rounding of a projection does not discredit the prox") {
    Random random(GENERATE(range(1, 20)));
    const Vector normal = random.vector(3);
    Vector start = normal;
    scale(start, GENERATE(0.0, 1e6));
    const Term term = quadratic_term(composite::identity(3), normal);
    CHECK(solve({term, start, composite::slab(normal, 0, 0)}).hint.find("prox") == std::string::npos);
}

TEST_CASE("a matrix that is diagonal but for rounding is taken as diagonal") {
    const Term term = quadratic_term(composite::dense_operator(2, 2, {-1, 1e-17, -1e-17, -1}));
    CHECK(solve({term, {0.1, -0.1}, composite::box(-1, 1)}).objective == -1);
}

TEST_CASE("an objective with no lower bound is not called stationary") {
    const Result cubed = solve({polynomial({{1, {0, 0}}, {1, {1, 1, 1}}}), {1, 1}});
    CHECK(cubed.status == Status::stalled);
    CHECK_THAT(cubed.hint, containing("without bound along entry 1"));
    CHECK(cubed.x == Vector{1, 1});
    CHECK(solve({variable(0) + proximal(1), {0}}, with_tolerance(0.01)).status == Status::iteration_limit);
    for (const double slope : {1e-12, 1.0}) {
        const Term ramp = slope * variable(0) + absolute(variable(1) - 1);
        CHECK(solve({ramp, {0, 0}}, with_steps(20'000)).status == Status::stalled);
    }
    const Result overflow = solve({concave(minus_exponential()) + proximal(1), {0}});
    CHECK(overflow.status == Status::stalled);
    CHECK_THAT(overflow.hint, containing("not finite"));
    CHECK(std::isfinite(overflow.objective));
}

TEST_CASE("a majorizer that is none is found out") {
    CHECK(solve({smooth(cosine()), {1}}).x[0] == Approx(std::acos(-1)).epsilon(1e-4));
    for (const Term& wrong : {smooth(cosine(0.1)), concave(cosine())}) {
        const Result result = solve({wrong, {1}, composite::box(0, 6)});
        CHECK(result.status == Status::stalled);
        CHECK_THAT(result.hint, containing("above its majorizer's"));
        CHECK(result.x == Vector{1});
    }
}

TEST_CASE("limits reach the semidefinite program, which is then not kept") {
    const Problem problem{quadratic_term(box_matrix(2)), Vector(7, 0.1), composite::box(-1, 1)};
    Options options;
    options.time_limit = 0;
    const Result late = solve(problem, options);
    CHECK(late.status == Status::time_limit);

    options = {};
    options.interrupted = [calls = 0]() mutable { return ++calls == 3; };
    CHECK(solve(problem, options).status == Status::interrupted);

    const double fresh = solve({quadratic_term(box_matrix(2)), problem.start, problem.g}, with_steps(0)).stationarity;
    CHECK(solve(problem, with_steps(0)).stationarity == Approx(fresh));
    CHECK(late.stationarity < 0.99 * fresh);
}

TEST_CASE("a bad problem or option is refused with its cause") {
    Options options;
    options.gamma = 1;
    CHECK_THROWS_WITH(solve({cubic(), Vector(3)}, options), containing("gamma is 1"));
    CHECK_THROWS_WITH(solve({cubic(), {}}), containing("start is missing"));
    CHECK_THROWS_WITH(solve({cubic(), {0, 0, infinity}}), containing("entry 2 of the start"));
    CHECK_THROWS_WITH(solve({cubic(), Vector(2)}), containing("x has 2 entries"));
    CHECK_THROWS_WITH(solve({cubic(), Vector(3), composite::box(Vector(2), Vector(2))}),
                      containing("g has the size 2"));
    CHECK_THROWS_WITH(solve({cubic(), Vector(3), composite::l2_ball(1)}), containing("must be a box"));
    CHECK_THROWS_WITH(solve({-concave(minus_exponential()), {0}}), containing("finite Lipschitz"));
    CHECK_THROWS_WITH(solve({concave(minus_exponential()), {1000}}), containing("not finite at the start"));
}

}  // namespace
}  // namespace chorda::majorization
