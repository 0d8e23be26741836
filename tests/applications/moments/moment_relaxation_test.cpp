#include "applications/polynomials/moment_relaxation.hpp"

#include "support/catch.hpp"

#include "base/error.hpp"
#include "solver/solver.hpp"

namespace chorda::testing {
namespace {

struct Variables {
    Polynomial x = Polynomial::variable(0);
    Polynomial y = Polynomial::variable(1);
    Polynomial z = Polynomial::variable(2);
};

Solution solved(const PolynomialProblem& problem, Index order) {
    return Solver(moment_relaxation(problem, order), {.tolerance = 1e-6, .max_iterations = 20000, .threads = 1})
        .solve();
}

double lower_bound(const PolynomialProblem& problem, Index order) {
    const Solution solution = solved(problem, order);
    REQUIRE(solution.status == Status::optimal);
    return solution.measures.primal_objective;
}

TEST_CASE_METHOD(Variables, "polynomials follow the rules of a ring, and drop terms that cancel") {
    CHECK(((x + z) * (x - z) == x * x - z * z));
    CHECK(((x * y - y * x).terms().empty()));
    const Polynomial cubic = 2 - 3 * z * x * x;
    CHECK((cubic.terms() == std::map<Monomial, double>{{{}, 2}, {{0, 0, 2}, -3}}));
    CHECK(cubic.degree() == 3);
    CHECK(cubic.variables() == 3);
    CHECK_THROWS_AS(Polynomial::variable(-1), Error);
}

TEST_CASE_METHOD(Variables, "every moment has one variable, and every entry of the moment matrix one moment") {
    const Problem problem = moment_relaxation({x * y * z, {1 - x * x, y}, {z * z * z - 1}}, 3);
    CHECK(problem.variables() == 83);  // 9 choose 6, less the constant
    CHECK((problem.layout->cones() == std::vector{Cone::psd(20), Cone::psd(10), Cone::psd(10), Cone::zero(20)}));
    const SparseMatrix by_rows = transpose(problem.a);
    std::vector<bool> is_used(83, false);
    for (Index row = 1; row < triangle_size(20); ++row) {
        REQUIRE(by_rows.count_in(row) == 1);
        is_used[by_rows.row[by_rows.start[row]]] = true;
    }
    CHECK(is_used == std::vector<bool>(83, true));
}

TEST_CASE_METHOD(Variables, "a tight relaxation starts with the minimizer") {
    const Solution solution = solved({7 + x + 2 * y - 2 * z, {9 - x * x - y * y - z * z}}, 2);
    REQUIRE(solution.status == Status::optimal);
    CHECK(solution.measures.primal_objective == Approx(-2).margin(1e-4));
    const Vector minimizer{-1, -2, 2};
    for (Index i = 0; i < 3; ++i) CHECK(solution.point.x[i] == Approx(minimizer[i]).margin(1e-2));
}

TEST_CASE_METHOD(Variables, "the bound rises with the order to the minimum") {
    // Three signs cannot all differ, but three unit vectors can be 120 degrees apart.
    const PolynomialProblem triangle{x * y + y * z + x * z, {}, {x * x - 1, y * y - 1, z * z - 1}};
    CHECK(lower_bound(triangle, 1) == Approx(-1.5).margin(1e-4));
    CHECK(lower_bound(triangle, 2) == Approx(-1).margin(1e-4));

    // In one variable a nonnegative polynomial is a sum of squares.
    CHECK(lower_bound({x * x * x * x - 3 * x * x + 1}, 2) == Approx(-1.25).margin(1e-4));
    CHECK(lower_bound({5}, 1) == Approx(5));
}

TEST_CASE_METHOD(Variables, "an empty set is proved empty") {
    CHECK(solved({x, {1 - x * x - y * y, x + y - 2}}, 1).status == Status::primal_infeasible);
}

TEST_CASE_METHOD(Variables, "a relaxation that cannot be built is refused with the cause") {
    CHECK_THROWS_WITH(moment_relaxation({x, {y, x * y * z}}, 1), containing("inequality 1 has degree 3"));
    CHECK_THROWS_WITH(moment_relaxation({x}, 0), containing("order is 0"));
    CHECK_THROWS_WITH(moment_relaxation({infinity * x}, 1), containing("not a finite number"));
    CHECK_THROWS_AS(moment_relaxation({Polynomial::variable(1000)}, 10), MemoryError);
}

}  // namespace
}  // namespace chorda::testing
