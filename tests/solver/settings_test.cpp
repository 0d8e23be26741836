#include "solver/method_table.hpp"
#include "solver/solver.hpp"
#include "support/planted.hpp"

namespace chorda::testing {
namespace {

struct Change {
    const char* name;
    void (*apply)(Settings&);
};

constexpr Change changes[] = {
    {"a tighter tolerance", [](Settings& s) { s.tolerance = *s.tolerance * 1e-4; }},
    {"a looser tolerance", [](Settings& s) { s.tolerance = 0.1; }},
    {"the default tolerance", [](Settings& s) { s.tolerance.reset(); }},
    {"another method", [](Settings& s) { s.method = s.method == "admm" ? "interior" : "admm"; }},
    {"auto", [](Settings& s) { s.method = "auto"; }},
    {"a time limit", [](Settings& s) { s.time_limit = 100; }},
    {"an iteration limit", [](Settings& s) { s.max_iterations *= 2; }},
    {"threads", [](Settings& s) { s.threads = 2; }},
    {"whole blocks", [](Settings& s) { s.chordal = false; }},
    {"presolve", [](Settings& s) { s.presolve = "off"; }},
    {"the linear solver", [](Settings& s) { s.linear_solver = "cg"; }},
    {"the KKT solver", [](Settings& s) { s.kkt = "sparse"; }},
    {"the seed", [](Settings& s) { s.seed = 7; }},
    {"the preset", [](Settings& s) { s.preset = "paper"; }},
};

/// min Σ cost x over a box and one more row, which even the slowest method solves.
Problem small_program() {
    ProblemBuilder builder;
    builder.add_variables(3);
    const Index rows = builder.add_cone(Cone::nonnegative(7));
    for (Index j = 0; j < 3; ++j) {
        builder.add_cost(j, -1 - static_cast<double>(j));
        builder.add_entry(rows, 2 * j, j, -1);
        builder.add_entry(rows, 2 * j + 1, j, 1);
        builder.add_entry(rows, 2 * j + 1, ProblemBuilder::right_side, 1);
        builder.add_entry(rows, 6, j, 1);
    }
    builder.add_entry(rows, 6, ProblemBuilder::right_side, 1.5);
    return builder.build();
}

}  // namespace

TEST_CASE("a used handle with one setting changed ends as a fresh one does") {
    Random random(1);
    const Problem sdp = max_cut(40, 3, random);
    for (const MethodEntry& entry : method_table()) {
        const bool is_engine = entry.name == "auto" || entry.name.starts_with("admm") || entry.name == "interior" ||
                               entry.name == "low-rank";
        const Problem problem = is_engine ? sdp : small_program();
        for (const Change& change : changes) {
            CAPTURE(entry.name, change.name);
            Settings settings{
                .method = std::string(entry.name), .tolerance = 1e-2, .max_iterations = 20'000, .threads = 1};
            Solver used(problem, settings);
            REQUIRE(used.solve().status == Status::optimal);
            change.apply(settings);
            used.set_settings(settings);
            const Solution solution = used.solve();
            // A head start may finish what a fresh solve has too few steps for.
            const Status fresh = Solver(problem, settings).solve().status;
            CHECK(
                (solution.status == fresh || (fresh == Status::iteration_limit && solution.status == Status::optimal)));
            if (is_engine) CHECK(fresh == Status::optimal);
            if (solution.status == Status::optimal) recheck(problem, solution, settings.tolerance.value_or(1e-2));
        }
    }
}

}  // namespace chorda::testing
