#include <chorda/chorda.h>

#include <memory>

#include "interfaces/fixtures.hpp"

namespace chorda::testing {
namespace {

using Handle = std::unique_ptr<chorda_solver, decltype(&chorda_destroy)>;

Handle precise_handle() {
    chorda_solver* solver = nullptr;
    REQUIRE(chorda_create(&solver) == CHORDA_OK);
    REQUIRE(chorda_set(solver, "tolerance", "1e-8") == CHORDA_OK);
    return {solver, chorda_destroy};
}

// min x subject to -x <= b[0] and x <= b[1]
void load_interval(const Handle& solver, const Vector& b) {
    const int64_t starts[] = {0, 2}, rows[] = {0, 1};
    const double values[] = {-1, 1}, cost = 1;
    const chorda_problem problem{
        .a = {2, 1, starts, rows, values}, .b = b.data(), .c = &cost, .cones = {.nonnegative = 2}};
    REQUIRE(chorda_load(solver.get(), &problem) == CHORDA_OK);
}

}  // namespace

TEST_CASE("From C, a triangle's cut is bounded, factored and rounded") {
    std::vector<chorda_entry> entries;
    for (int64_t i = 0; i < 3; ++i)
        entries.insert(entries.end(), {{i + 1, 0, i, i, 1}, {0, 0, i, i, 0.5}, {0, 0, i, (i + 1) % 3, -0.25}});
    const double cost[] = {1, 1, 1};
    const int64_t size = 3;
    const chorda_sdpa_problem problem{3, cost, 1, &size, 9, entries.data()};
    const Handle solver = precise_handle();
    REQUIRE(chorda_load_sdpa(solver.get(), &problem) == CHORDA_OK);
    const chorda_proof* proof = nullptr;
    CHECK(chorda_prove(solver.get(), nullptr, INFINITY, INFINITY, &proof) == CHORDA_ERROR_INPUT);
    REQUIRE(chorda_solve(solver.get(), nullptr) == CHORDA_OK);

    REQUIRE(chorda_prove(solver.get(), nullptr, INFINITY, INFINITY, &proof) == CHORDA_OK);
    CHECK(proof->lower_bound <= 2.25);
    CHECK(proof->upper_bound >= 2.25);
    CHECK(proof->upper_bound - proof->lower_bound < 1e-6);

    const double* factor = nullptr;
    int64_t order = 0, rank = 0;
    REQUIRE(chorda_get_factor(solver.get(), CHORDA_Y, 0, NAN, &factor, nullptr, &order, &rank) == CHORDA_OK);
    REQUIRE(order * 10 + rank == 32);
    CHECK(factor[0] * factor[2] + factor[1] * factor[3] == Approx(-0.5));

    const chorda_rounding* rounding = nullptr;
    REQUIRE(chorda_round(solver.get(), &rounding) == CHORDA_OK);
    CHECK(rounding->objective == Approx(2));
    CHECK(std::abs(rounding->signs[0] + rounding->signs[1] + rounding->signs[2]) == 1);
    CHECK(rounding->bound == proof->upper_bound);
}

TEST_CASE("From C, an interval is differentiated, and explained when it is empty") {
    const Handle solver = precise_handle();
    load_interval(solver, {-2, 5});
    REQUIRE(chorda_solve(solver.get(), nullptr) == CHORDA_OK);
    const double db[] = {1, 1}, weight = 1;
    double dx = 0;
    REQUIRE(chorda_differentiate(solver.get(), nullptr, nullptr, db, nullptr, &dx, nullptr, nullptr) == CHORDA_OK);
    CHECK(dx == Approx(-1));
    const chorda_problem* gradient = nullptr;
    REQUIRE(chorda_differentiate_adjoint(solver.get(), &weight, nullptr, nullptr, &gradient) == CHORDA_OK);
    CHECK(gradient->a.values[0] == Approx(2));
    CHECK(std::string(chorda_message(solver.get())).empty());

    load_interval(solver, {-2, 1.5});
    const chorda_conflict* conflict = nullptr;
    REQUIRE(chorda_explain(solver.get(), &conflict) == CHORDA_OK);
    CHECK(conflict->status == CHORDA_PRIMAL_INFEASIBLE);
    REQUIRE(conflict->count == 2);
    CHECK(std::string(conflict->constraints[1].name) == "row 1");
    REQUIRE(conflict->cure_count == 1);
    CHECK(conflict->cure[0].change == Approx(0.5));
}

TEST_CASE("From C, a polynomial is minimized") {
    const Handle solver = precise_handle();
    const chorda_minimum* minimum = nullptr;
    CHECK(chorda_minimize_polynomial(solver.get(), "minimize 2 x", 0, &minimum) == CHORDA_ERROR_INPUT);
    REQUIRE(chorda_minimize_polynomial(solver.get(), "minimize (t^2 - 4)^2 + 1", 0, &minimum) == CHORDA_OK);
    CHECK(minimum->bound == Approx(1));
    REQUIRE(minimum->minimizer_count == 2);
    CHECK(minimum->minimizers[0] == Approx(-2));
    CHECK(std::string(minimum->variables[0]) == "t");
}

}  // namespace chorda::testing
