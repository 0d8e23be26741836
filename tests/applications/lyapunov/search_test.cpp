#include <map>
#include "support/catch.hpp"

#include "applications/lyapunov/cbc.hpp"
#include "applications/lyapunov/program.hpp"
#include "applications/lyapunov/systems.hpp"
#include "base/random.hpp"

namespace chorda::lyapunov {
namespace {

using namespace systems;

Options patient() { return {.time_limit = infinity, .threads = 1}; }

Vector toward_the_axis(const State& x) { return {x[0] < 0 ? -1.0 : 1.0}; }

bool has_cbc() {
    const Cbc cbc;
    if (!cbc.complaint().empty()) WARN("skipped: " << cbc.complaint());
    return cbc.complaint().empty();
}

/// Ends the search once the log has had this many of CBC's windows.
Options up_to_windows(Index count) {
    Options options = patient();
    const auto left = std::make_shared<Index>(count);
    options.log = [left](std::string_view line) { *left -= line.find("CBC within") != std::string_view::npos ? 1 : 0; };
    options.interrupted = [left] { return *left <= 0; };
    return options;
}

/// Theorem 2, by sampling: outside the hole the feedback lowers V at the verdict's rate.
void check_rates(const Problem& problem, const Function& function) {
    Random random(1);
    double worst = -infinity;
    for (Index k = 0; k < 5000; ++k) {
        const State x = std::exp2(-4 * random.uniform()) * State{0.99 * random.symmetric(), 0.99 * random.symmetric()};
        if (magnitude(x) <= problem.hole_radius) continue;
        const double time = 1e-8;
        const State next = x + time * problem.dynamics(x, function.feedback(x));
        worst = std::max(worst, (function.value(next) - function.value(x)) / time);
    }
    CHECK(worst <= -function.verdict().decrease + 1e-6);
}

/// The feedback is sampled. The loop stays in the mesh, and V falls over each 50 samples, at about the verdict's rate.
void check_closed_loops(const Problem& problem, const Function& function) {
    const Verdict& verdict = function.verdict();
    Random random(2);
    for (Index runs = 0; runs < 12;) {
        State x{random.symmetric(), random.symmetric()};
        if (function.value(x) >= verdict.outer_level) continue;
        ++runs;
        while (magnitude(x) > problem.hole_radius) {
            const double before = function.value(x);
            double time = 0;
            for (Index sample = 0; sample < 50 && magnitude(x) > problem.hole_radius; ++sample) {
                const Vector& u = function.feedback(x);
                const double step = 1e-3;
                x = x + step * problem.dynamics(x + step / 2 * problem.dynamics(x, u), u);
                time += step;
            }
            REQUIRE(function.value(x) <= before - 0.9 * verdict.decrease * time);
        }
    }
}

void check_certificate(const Problem& problem, const Result& result) {
    REQUIRE(result.function.verdict().verified);
    CHECK(result.hint.empty());
    CHECK(result.slope_slack < 1e-6);
    CHECK(result.function.verdict().decrease >= 0.1 - result.decrease_slack);
    check_rates(problem, result.function);
    check_closed_loops(problem, result.function);
}

TEST_CASE("Artstein's circles get a function with a ridge, from a guess or without one") {
    Options options = patient();
    if (GENERATE(true, false)) options.guess = toward_the_axis;
    const Result result = solve(artstein(), options);
    check_certificate(artstein(), result);
    CHECK(result.decrease_slack < 0.1);

    // The text has u = 1 on both sides, which leads away on the left.
    const Function& function = result.function;
    CHECK(function.feedback({0.5, 0.01}) == Vector{1});
    CHECK(function.feedback({-0.5, 0.01}) == Vector{-1});
    CHECK(function.value({0, 0.25}) > std::max(function.value({-0.06, 0.25}), function.value({0.06, 0.25})));
}

TEST_CASE("the system of Section 12.6.2 gets a function, with four inputs and with eight") {
    Problem problem = two_inputs();
    if (GENERATE(false, true))
        problem.inputs.insert(problem.inputs.end(), {{-.5, -.5}, {.5, .5}, {-.5, .5}, {.5, -.5}});
    check_certificate(problem, solve(problem, patient()));
}

TEST_CASE("an unstable state that no input reaches gets no function") {
    if (!has_cbc()) return;
    const Result result = solve(runaway(graded_mesh({1, 1}, 4, 2)), up_to_windows(1));
    CHECK_FALSE(result.function.verdict().verified);
    CHECK_FALSE(result.function.verdict().flaw.empty());
    CHECK_THAT(result.hint, containing("interrupted") && containing("proves nothing"));
}

TEST_CASE("Artstein's circles need a hole wider than the origin's triangles, however fine the mesh") {
    if (!has_cbc()) return;
    const double extent = GENERATE(0.125, 0.0125);
    const auto slack = [&](double hole_radius) {
        Problem problem = artstein();
        problem.mesh = graded_mesh({extent, extent}, 10, 1);
        problem.hole_radius = hole_radius;
        Options options = up_to_windows(1);
        options.guess = toward_the_axis;
        return solve(problem, options).decrease_slack;
    };
    CHECK(slack(0.4 * extent) < 0.1);
    CHECK(slack(0) > 0.1);
}

TEST_CASE("each row's Γ is small, and frees it for every V within the bound on the slope") {
    Problem problem = two_inputs();
    problem.mesh = graded_mesh({1, 1}, 4, 1);
    const Options options;
    const Conditions conditions(problem, options);
    Random random(GENERATE(1, 2, 3));
    // Neighbours are 0.25 apart, and differ by less than 1.
    const Vector values = tabulate(problem.mesh, [&](const State& x) {
        return x == State{0, 0} ? 0 : 0.15 + 0.84 * random.uniform();
    });
    const Slacks slacks = conditions.slacks(values);
    const Program program(conditions, values, conditions.choose(values, options.decrease - slacks.decrease),
                          {.binaries_within = 0});
    const LinearProgram& linear = program.linear();
    double level = 0;
    for (const Index k : conditions.domain.hole) level = std::max(level, values[k]);
    const std::map<std::string, double> named{{"e1", slacks.decrease + 1e-9}, {"e2", slacks.slope}, {"level", level}};
    Vector excess = linear.bounds;
    for (const auto& [row, column, weight] : linear.entries) {
        const LinearProgram::Column& unknown = linear.columns[column];
        if (unknown.binary) REQUIRE(std::abs(weight) < 20);
        const bool is_value = unknown.name[0] == 'V';
        excess[row] -= weight * (unknown.binary ? unknown.start
                                 : is_value     ? values[std::stoi(unknown.name.substr(1))]
                                                : named.at(unknown.name));
    }
    CHECK(*std::ranges::min_element(excess) > -1e-8);
}

TEST_CASE("CBC lowers the slacks where the linear programs are stuck") {
    if (!has_cbc()) return;
    Problem problem = two_inputs();
    problem.mesh = graded_mesh({0.25, 0.25}, 8, 3);
    Options options = up_to_windows(4);
    options.optimize = true;
    const Result first = solve(problem, patient());
    const Result better = solve(problem, options);
    CHECK(better.function.verdict().verified);
    CHECK(better.decrease_slack < 0.8 * first.decrease_slack);
}

TEST_CASE("CBC honours the binaries, and ends when it is told to") {
    if (!has_cbc()) return;
    LinearProgram knapsack{.bounds = {10}};
    for (const auto& [worth, weight] : {std::pair{-10.0, 6.0}, {-7, 5}, {-7, 5}}) {
        knapsack.entries.push_back({0, knapsack.add({.upper = 1, .cost = worth, .binary = true}), weight});
    }
    const Cbc::Outcome outcome = Cbc().solve(knapsack, infinity, 100, [] { return false; });
    CHECK(outcome.optimal);
    CHECK(outcome.x == Vector{0, 1, 1});

    const Options options;
    const Conditions conditions(artstein(), options);
    const Vector zeros(conditions.domain.vertices.size());
    const Program whole(conditions, zeros, conditions.choose(zeros), {.binaries_within = 0});
    Index looks = 0;
    CHECK(Cbc().solve(whole.linear(), infinity, 1'000'000, [&] { return ++looks > 10; }).x.empty());
    CHECK(looks == 11);
}

TEST_CASE("limits and bad options end the search") {
    const Result late = solve(artstein(), {.time_limit = 0});
    CHECK_FALSE(late.function.verdict().verified);
    CHECK_THAT(late.hint, containing("the time ran out"));
    CHECK_THROWS_WITH(solve(artstein(), {.decrease = 0}), containing("decrease is 0"));
    CHECK_THROWS_WITH(solve(artstein(), {.min_slope = 3}), containing("half of max_slope"));
    CHECK_THROWS_WITH(solve(artstein(), {.time_limit = -1}), containing("time limit"));
    CHECK_THROWS_WITH(solve(artstein(), {.guess = [](const State&) { return Vector(2); }}),
                      containing("guessed input"));
}

}  // namespace
}  // namespace chorda::lyapunov
