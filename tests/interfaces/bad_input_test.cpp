#include <map>

#include "interfaces/fixtures.hpp"

namespace chorda::testing {
namespace {

// min |x|²/2 + x0 x1 / 2 - 3 x0 subject to x0 + x1 <= 1 and x1 >= 0, whose answer is (1, 0).
struct Arrays {
    Index a_starts[3] = {0, 1, 3};
    Index a_rows[3] = {0, 0, 1};
    double a_values[3] = {1, 1, -1};
    Index p_starts[3] = {0, 1, 3};
    Index p_rows[4] = {0, 0, 1};
    double p_values[4] = {1, 0.5, 1};
    double b[2] = {1, 0};
    double c[2] = {-3, 0};
    Index size = 1;
    double bound = NAN;
    chorda_problem problem{{2, 2, a_starts, a_rows, a_values}, {2, 2, p_starts, p_rows, p_values}, b, c, 0, {0, 2}};
};

void require_answer(const Arrays& arrays) {
    double x[2];
    chorda_outcome outcome;
    REQUIRE(chorda_solve_once(&arrays.problem, "tolerance=1e-8, threads=1", x, nullptr, nullptr, &outcome) ==
            CHORDA_OK);
    CHECK(outcome.status == CHORDA_OPTIMAL);
    CHECK(outcome.objective == Approx(-2.5));
    CHECK(std::hypot(x[0] - 1, x[1]) < 1e-6);
}

template <typename Item, std::size_t size>
void assign(Item (&target)[size], std::initializer_list<std::type_identity_t<Item>> items) {
    std::copy(items.begin(), items.end(), target);
}

}  // namespace

TEST_CASE("untidy arrays are put right") {
    Arrays arrays;
    SECTION("unsorted rows") {
        assign(arrays.a_rows, {0, 1, 0});
        assign(arrays.a_values, {1, -1, 1});
    }
    SECTION("repeated entries") {
        assign(arrays.p_starts, {0, 2, 4});
        assign(arrays.p_rows, {0, 0, 0, 1});
        assign(arrays.p_values, {0.25, 0.75, 0.5, 1});
    }
    SECTION("both triangles of P") {
        assign(arrays.p_starts, {0, 2, 4});
        assign(arrays.p_rows, {0, 1, 0, 1});
        assign(arrays.p_values, {1, 0.5, 0.5, 1});
    }
    SECTION("a sparse b") {
        arrays.problem.b_rows = arrays.a_rows;
        arrays.problem.b_count = 1;
    }
    SECTION("empty cones") {
        arrays.size = 0;
        arrays.problem.cones.second_order_count = arrays.problem.cones.psd_count = 1;
        arrays.problem.cones.second_order_sizes = arrays.problem.cones.psd_orders = &arrays.size;
    }
    require_answer(arrays);
}

TEST_CASE("bad arrays are refused with the place and the cause, and the solver stays as it was") {
    const std::map<std::string, void (*)(Arrays&)> flaws = {
        {"column starts of A are null", [](Arrays& it) { it.problem.a.column_starts = nullptr; }},
        {"its row indices are null", [](Arrays& it) { it.problem.a.row_indices = nullptr; }},
        {"its values are null", [](Arrays& it) { it.problem.p.values = nullptr; }},
        {"b is null", [](Arrays& it) { it.problem.b = nullptr; }},
        {"c is null", [](Arrays& it) { it.problem.c = nullptr; }},
        {"b_rows is null", [](Arrays& it) { it.problem.b_count = 1; }},
        {"psd_orders is null", [](Arrays& it) { it.problem.cones.psd_count = 1; }},
        {"cannot be negative", [](Arrays& it) { it.problem.a.columns = -1; }},
        {"indices count from 0", [](Arrays& it) { it.a_starts[0] = 1; }},
        {"column 1 of A starts at 9", [](Arrays& it) { it.a_starts[1] = 9; }},
        {"column 1 of A has the row index 2", [](Arrays& it) { it.a_rows[2] = 2; }},
        {"column 0 of P has the row index -1", [](Arrays& it) { it.p_rows[0] = -1; }},
        {"A[1, 1] is nan", [](Arrays& it) { it.a_values[2] = NAN; }},
        {"b[1] is -inf", [](Arrays& it) { it.b[1] = -INFINITY; }},
        {"c[0] is nan", [](Arrays& it) { it.c[0] = NAN; }},
        {"constant is nan", [](Arrays& it) { it.problem.constant = NAN; }},
        {"not convex", [](Arrays& it) { it.p_values[1] = 1.1; }},
        {"P is 1 x 2", [](Arrays& it) { it.problem.p.rows = 1; }},
        {"P[1, 0] is 1, but P[0, 1] is 0.5", [](Arrays& it) { it.p_rows[0] = 1; }},
        {"the cones have 3 rows, but A has 2", [](Arrays& it) { it.problem.cones.zero = 1; }},
        {"but A has 2", [](Arrays& it) { it.problem.cones.exponential_count = INT64_MAX; }},
        {"zero cone is -1",
         [](Arrays& it) {
             it.problem.cones = {-1, 3};
         }},
        {"box cone has the bounds",
         [](Arrays& it) {
             it.problem.cones = {0, 0, 1, &it.bound, &it.bound};
         }},
        {"power cone 0 has the exponent -3",
         [](Arrays& it) { it.problem.cones = {.power_count = 1, .power_exponents = it.c}; }},
    };
    Solver solver;
    REQUIRE(chorda_load(solver.handle(), &std::make_unique<Arrays>()->problem) == CHORDA_OK);
    for (const auto& [message, spoil] : flaws) {
        Arrays arrays;
        spoil(arrays);
        CHECK(chorda_load(solver.handle(), &arrays.problem) == CHORDA_ERROR_INPUT);
        CHECK_THAT(chorda_message(solver.handle()), containing(message));
    }
    CHECK(solver.solve().primal_objective == Approx(-2.5).epsilon(1e-3));
    CHECK_THAT(chorda_message(solver.handle()), Catch::Matchers::Equals(""));
}

TEST_CASE("bad entries are refused") {
    const std::map<std::string, Entry> flaws = {
        {"entry 1 has the matrix 2", {2, 0, 0, 0, 1}}, {"entry 1 has the block 2", {0, 2, 0, 0, 1}},
        {"entry 1 has the row 2", {0, 0, 2, 0, 1}},    {"entry 1 has the column -1", {0, 0, 0, -1, 1}},
        {"but block 1 is diagonal", {0, 1, 0, 1, 1}},  {"entry 1 is nan", {0, 0, 0, 0, NAN}}};
    Solver solver;
    for (const auto& flaw : flaws) {
        CHECK_THROWS_WITH(solver.load(SdpaProblem{{1}, {2, -2}, {{1, 0, 0, 0, 1}, flaw.second}}),
                          containing(flaw.first));
    }
    CHECK_THROWS_WITH(solver.load(SdpaProblem{{1}, {INT64_MIN}, {}}), containing("over the limit"));
}

TEST_CASE("a problem that cannot fit in memory is refused before it is stored") {
    Arrays arrays;
    arrays.problem.a.rows = arrays.problem.cones.nonnegative = Index{1} << 50;
    Solver solver;
    CHECK(chorda_load(solver.handle(), &arrays.problem) == CHORDA_ERROR_MEMORY);
    CHECK_THAT(chorda_message(solver.handle()), containing("needs"));
}

TEST_CASE("bad settings, updates and starts are refused") {
    Solver solver;
    CHECK_THROWS_WITH(solver.set("tolerence", 1e-3), containing("the settings are method, tolerance"));
    CHECK_THROWS_WITH(solver.set("tolerance", "1e-3x"), containing("takes a number"));
    CHECK_THROWS_WITH(solver.set("tolerance", NAN), containing("above 0"));
    CHECK_THROWS_WITH(solver.set("threads", 1.5), containing("whole number"));
    CHECK_THROWS_WITH(solver.set("chordal", "perhaps"), containing("true, false"));
    CHECK_THROWS_WITH(solver.set("method", "simplex"), containing("admm"));
    CHECK_THROWS_WITH(solver.solve(), containing("no problem"));
    CHECK_THROWS_WITH(solver.load_file("/nonexistent/problem.dat-s"), containing("/nonexistent/problem.dat-s"));

    Arrays arrays;
    REQUIRE(chorda_load(solver.handle(), &arrays.problem) == CHORDA_OK);
    CHECK_THROWS_WITH(solver.x(), containing("no answer"));
    CHECK_THROWS_WITH(solver.update({1}, {}), containing("b has 1 entries"));
    CHECK_THROWS_WITH(solver.update({5, 5}, {1, NAN}), containing("c[1] is nan"));
    CHECK_THROWS_WITH(solver.warm_start({1, 2, 3}), containing("x has 3 entries"));
    CHECK_THROWS_WITH(solver.warm_start({}, {1, NAN}), containing("y[1] is nan"));
    arrays.p_values[0] = -1;
    CHECK(chorda_update(solver.handle(), nullptr, &arrays.problem.p, nullptr, 0, nullptr, 0) == CHORDA_ERROR_INPUT);
    CHECK(solver.solve().primal_objective == Approx(-2.5).epsilon(1e-3));
    CHECK_THROWS_WITH(solver.write_solution("/nonexistent/answer.json"), containing("/nonexistent/answer.json"));
}

TEST_CASE("null pointers come back as errors") {
    const Arrays arrays;
    Solver owner;
    REQUIRE(chorda_load(owner.handle(), &arrays.problem) == CHORDA_OK);
    REQUIRE(chorda_solve(owner.handle(), nullptr) == CHORDA_OK);
    for (chorda_solver* solver : {owner.handle(), static_cast<chorda_solver*>(nullptr)}) {
        for (const chorda_code code :
             {chorda_set(solver, nullptr, "1"), chorda_set(solver, "threads", nullptr),
              chorda_set_number(solver, nullptr, 1), chorda_load(solver, nullptr), chorda_load_sdpa(solver, nullptr),
              chorda_load_file(solver, nullptr), chorda_warm_start(solver, nullptr, 2, nullptr, 2, nullptr, 2),
              chorda_warm_start_file(solver, nullptr), chorda_get_vector(solver, CHORDA_X, nullptr, nullptr),
              chorda_get_blocks(solver, nullptr, nullptr), chorda_get_slack_entries(solver, 0, nullptr, nullptr),
              chorda_get_dual_entries(solver, 0, nullptr, nullptr), chorda_get_dual_matrix(solver, 0, nullptr, nullptr),
              chorda_get_dual_factor(solver, 0, nullptr, nullptr, nullptr),
              chorda_write_solution(solver, nullptr, nullptr)}) {
            CHECK(code == CHORDA_ERROR_INPUT);
        }
        CHECK_THAT(chorda_message(solver), containing("null"));
    }
    chorda_outcome outcome;
    CHECK(chorda_create(nullptr) == CHORDA_ERROR_INPUT);
    CHECK(chorda_solve(nullptr, nullptr) == CHORDA_ERROR_INPUT);
    CHECK(chorda_solve_once(&arrays.problem, nullptr, nullptr, nullptr, nullptr, nullptr) == CHORDA_ERROR_INPUT);
    CHECK(chorda_solve_once(nullptr, nullptr, nullptr, nullptr, nullptr, &outcome) == CHORDA_ERROR_INPUT);
    CHECK(chorda_solve_once(&arrays.problem, "fast", nullptr, nullptr, nullptr, &outcome) == CHORDA_ERROR_INPUT);
    CHECK_THAT(outcome.message, containing("name=value"));
    chorda_destroy(nullptr);
}

}  // namespace chorda::testing
