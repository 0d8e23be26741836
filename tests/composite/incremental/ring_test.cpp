#include <atomic>
#include "support/catch.hpp"

#include "composite/incremental/ring_problems.hpp"
#include "support/numerics.hpp"
#include "support/thread_ranks.hpp"

using namespace chorda;
using namespace chorda::composite;
using namespace chorda::testing;

namespace {

using Change = std::function<void(Index rank, IncrementalProblem&, IncrementalOptions&)>;

/// Rank r has the agents from cuts[r] up to cuts[r + 1].
std::vector<Result> solve_cut(const RingCase& kind, const Indices& cuts, const Change& change = {}) {
    std::vector<Result> results(cuts.size() - 1);
    ThreadRanks::run(length(results), [&](Communicator& ranks) {
        IncrementalProblem problem = ring_part(kind, cuts.back(), cuts[ranks.rank()], cuts[ranks.rank() + 1]);
        IncrementalOptions options = ring_options(kind, ranks);
        if (change) change(ranks.rank(), problem, options);
        results[ranks.rank()] = solve(problem, options);
    });
    return results;
}

}  // namespace

TEST_CASE("a ring gives the answer of one process, whichever ranks have no blocks") {
    const RingCase kind = GENERATE(from_range(ring_cases));
    const Indices cuts = GENERATE(Indices{0, 1, 5}, Indices{0, 0, 2, 2, 4, 5, 5}, Indices{0, 0, 5});
    CAPTURE(kind.name(), cuts);
    const Result alone = solve_on_ring(kind, 5, one_rank());
    const std::vector<Result> results = solve_cut(kind, cuts);
    Vector row_multipliers;
    Vector others;
    for (Index rank = 0; rank < length(results); ++rank) {
        const Result& result = results[rank];
        CHECK(result.status == alone.status);
        CHECK(result.iteration == alone.iteration);
        CHECK(result.x == results[0].x);
        CHECK(result.objective == Approx(alone.objective).epsilon(1e-10));
        CHECK(result.violation == Approx(alone.violation).margin(1e-10));
        CHECK(result.error == Approx(alone.error).margin(1e-10));
        const auto end_of_rows = result.y.begin() + 3 * (cuts[rank + 1] - cuts[rank]);
        row_multipliers.insert(row_multipliers.end(), result.y.begin(), end_of_rows);
        others.insert(others.end(), end_of_rows, result.y.end());
    }
    row_multipliers.insert(row_multipliers.end(), others.begin(), others.end());
    CHECK(largest_difference(results[0].x, alone.x) < 1e-10);
    CHECK(largest_difference(row_multipliers, alone.y) < 1e-8);
}

TEST_CASE("what a ring sends does not grow with its rows") {
    const RingCase kind{GENERATE("pdig", "air-ig", "pair-ig"), "rows", "paper"};
    const auto bytes_with = [&](Index agents) {
        std::atomic<Index> bytes = 0;
        ThreadRanks::run(4, [&](Communicator& ranks) {
            const Index passes = solve_on_ring(kind, agents, ranks).iteration;
            bytes += ranks.traffic().bytes / passes;
        });
        return bytes.load();
    };
    CHECK(bytes_with(80) == bytes_with(8));
}

TEST_CASE("a ring with no rows at all still minimizes") {
    for (const Result& result : solve_cut({GENERATE("pdig", "air-ig"), "rows"}, {0, 0, 0})) {
        CHECK(result.status == CHORDA_OPTIMAL);
        CHECK(largest_difference(result.x, {2, -2, 2, -1, -2, 1}) < 0.1);
    }
}

TEST_CASE("what one rank finds, all report") {
    const auto hints_say = [](const std::string& words, const Change& change) {
        for (const Result& result : solve_cut({"pdig", "rows"}, {0, 2, 2, 5}, change)) {
            CHECK(result.status != CHORDA_OPTIMAL);
            CHECK_THAT(result.hint, containing(words));
        }
    };
    hints_say("a zero row has the right side -2", [](Index rank, IncrementalProblem& problem, IncrementalOptions&) {
        if (rank != 1) return;
        problem.a = dense_operator(1, ring_variables, Vector(ring_variables, 0.0));
        problem.b = {-2};
    });
    hints_say("raise dual_bound",
              [](Index, IncrementalProblem&, IncrementalOptions& options) { options.dual_bound = 0.01; });
}

TEST_CASE("auto picks a method that takes ranks and the parts of all") {
    const Change automatic = [](Index, IncrementalProblem&, IncrementalOptions& options) { options.method = "auto"; };
    for (const Result& result : solve_cut({"", "constraints"}, {0, 3, 5}, automatic)) CHECK(result.method == "air-ig");
    CHECK_THROWS_WITH(solve_cut({"pdsg", "rows"}, {0, 3, 5}), "the method pdsg cannot take several ranks; use pdig");
}

TEST_CASE("a common part that differs is refused") {
    const auto refuses = [](const std::string& part, void (*change)(IncrementalProblem&)) {
        const Change on_one = [&](Index rank, IncrementalProblem& problem, IncrementalOptions&) {
            if (rank == 1) change(problem);
        };
        CHECK_THROWS_WITH(solve_cut({"pdig", "rows"}, {0, 5, 5}, on_one),
                          Catch::Matchers::StartsWith(part + " differs"));
    };
    refuses("the number of variables", [](IncrementalProblem& problem) { problem = {.size = 2}; });
    refuses("c", [](IncrementalProblem& problem) { problem.c.clear(); });
    refuses("P", [](IncrementalProblem& problem) { problem.p = nullptr; });
    refuses("l1_weight", [](IncrementalProblem& problem) { problem.l1_weight = 1; });
    refuses("the domain", [](IncrementalProblem& problem) { problem.domain = box(-2, 3); });
    refuses("the start", [](IncrementalProblem& problem) { problem.start.assign(ring_variables, 1); });
}
