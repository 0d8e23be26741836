// The clique tree as the KKT solver of any LP or QP, and what the engine keeps between solves.
#include "solver/solver.hpp"
#include "support/planted.hpp"

namespace chorda::testing {
namespace {

Settings with_kkt(const std::string& kkt) { return {.method = "interior", .threads = 1, .kkt = kkt}; }

}  // namespace

TEST_CASE("the clique tree finds planted optima and rays, in any order of the cones and any units") {
    const Status status = GENERATE(Status::optimal, Status::primal_infeasible, Status::dual_infeasible);
    const bool quadratic = GENERATE(false, true);
    if (quadratic && status == Status::dual_infeasible) return;
    for (int seed = 1; seed <= 10; ++seed) {
        CAPTURE(name_of(status), quadratic, seed);
        Random random(seed);
        const Planted planted = plant({Cone::zero(3), Cone::nonnegative(25), Cone::zero(1), Cone::second_order(1)}, 10,
                                      status, quadratic, seed % 2 == 0 ? 1e3 : 1, random);
        const Solution solution = Solver(planted.problem, with_kkt("clique-tree")).solve();
        REQUIRE(solution.status == status);
        recheck(planted.problem, solution, 1e-7);
        if (status == Status::optimal)
            CHECK(solution.measures.primal_objective == Approx(planted.objective).margin(1e-5));
    }
}

TEST_CASE("new values of b, c and P are used, and a change of status is followed both ways") {
    const std::string kkt = GENERATE("auto", "dense", "sparse", "clique-tree");
    CAPTURE(kkt);
    // min weight x²/2 + cost x  subject to  lower <= x <= 3
    const auto interval = [](double weight, double cost, double lower) {
        return Problem{.p = SparseMatrix::diagonal(Vector{weight}),
                       .a = SparseMatrix::from_triplets(2, 1, std::vector<Triplet>{{0, 0, -1}, {1, 0, 1}}),
                       .b = {-lower, 3},
                       .c = {cost},
                       .layout = make_layout({Cone::nonnegative(2)})};
    };
    Solver solver(interval(1, 0, 0), with_kkt(kkt));
    const double cases[][3] = {{1, -2, 0}, {4, -2, 0}, {4, -2, 1}, {4, -2, 5}, {1e3, -2e3, 1}, {1, -9, -1}};
    for (const auto& [weight, cost, lower] : cases) {
        solver.update(interval(weight, cost, lower));
        const Solution solution = solver.solve();
        recheck(solver.problem(), solution, 1e-7);
        REQUIRE(solution.status == (lower > 3 ? Status::primal_infeasible : Status::optimal));
        if (lower <= 3) CHECK(solution.point.x[0] == Approx(std::clamp(-cost / weight, lower, 3.0)).margin(1e-5));
    }
    CHECK(solver.setups() == 1);
}

TEST_CASE("the clique tree names a cone that it does not take") {
    const Cone cone = GENERATE(Cone::second_order(3), Cone::psd(3));
    Random random(1);
    Solver solver(plant({cone, Cone::nonnegative(8)}, 4, Status::optimal, false, 1, random).problem,
                  with_kkt("clique-tree"));
    CHECK_THROWS_WITH(solver.solve(),
                      containing("only linear and quadratic programs") && containing(std::string(name_of(cone.kind))));
    solver.set_settings(with_kkt("auto"));
    CHECK(solver.solve().status == Status::optimal);
}

}  // namespace chorda::testing
