#include "problem/membership.hpp"
#include "solver/solver.hpp"
#include "support/planted.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/scaling.hpp"
#include "transform/stages.hpp"
#include "transform/stored_blocks.hpp"
#include "transform/variable_bounds.hpp"

namespace chorda::testing {
namespace {

/// Stages, and cones on which the last of them has work to do.
struct Rewriting {
    std::string name;
    std::vector<Cone> cones;
    std::vector<Stage> stages;
};

std::unique_ptr<Transform> store_on_cliques(const Problem& problem) {
    CliqueCost by_volume = [](CliqueSizes clique) { return cube(static_cast<double>(clique.order)); };
    return store_in(Structure(problem.layout, true).extend([&](Index) { return by_volume; }))(problem);
}

std::vector<Rewriting> rewritings(Random& random) {
    const std::vector<Cone> mixed = cone_family("mixed", random);
    const std::vector<Cone> others = cone_family("others", random);
    std::vector<Cone> boxless = others;
    std::erase_if(boxless, [](const Cone& cone) { return cone.kind == ConeKind::box; });
    boxless.insert(boxless.end(), {Cone::zero(2), Cone::psd(3), Cone::second_order(4)});
    const std::vector<Cone> hermitian = cone_family("sparse Hermitian", random);
    const Cone rows = Cone::nonnegative(20);
    return {{"stored blocks", mixed, {store_on_cliques}},
            {"scaling", mixed, {scale_in(Units::inferred)}},
            {"scaling of the other cones", boxless, {scale_in(Units::inferred)}},
            {"cliques", mixed, {store_on_cliques, split_cliques}},
            {"Hermitian cliques", hermitian, {store_on_cliques, split_cliques}},
            {"dualized cliques", mixed, {store_on_cliques, dualize_cliques}},
            {"dualized Hermitian cliques", hermitian, {store_on_cliques, dualize_cliques}},
            {"a sparse Hermitian block", hermitian, {embed_cones(ConeKind::complex_psd)}},
            {"a sparse real form", hermitian, {embed_cones(ConeKind::complex_psd), find_hermitian_blocks}},
            {"the dual", boxless, {dualize}},
            {"the dual of the dual", boxless, {dualize, dualize}},
            {"sorted cones", {Cone::second_order(5), Cone::zero(1), rows, Cone::zero(1), Cone::psd(3)}, {sort_cones}},
            {"a box", others, {embed_cones(ConeKind::box)}},
            {"a Hermitian block", others, {embed_cones(ConeKind::complex_psd)}},
            {"equations", cone_family("linear", random), {embed_cones(ConeKind::zero)}},
            {"opposite inequalities", mixed, {embed_cones(ConeKind::zero), run_linear_passes}},
            {"small blocks", {Cone::psd(2), Cone::complex_psd(2), rows}, {lower_small_blocks}},
            {"blocks of order 1", cone_family("blocks", random), {split_blocks}},
            {"a real form", others, {embed_cones(ConeKind::complex_psd), find_hermitian_blocks}},
            {"second-order cones", cone_family("second order", random), {embed_cones(ConeKind::second_order)}},
            {"flat power cones", {Cone::power(1), Cone::power(0), rows}, {embed_cones(ConeKind::power)}}};
}

constexpr double round_trip_tolerance = 1e-6;

Solution solve_tightly(const Problem& problem, Status expected) {
    Solution solution = Solver(problem, {.tolerance = 1e-9, .threads = 1, .presolve = "off"}).solve();
    REQUIRE(solution.status == expected);
    return solution;
}

void recheck_point(const Problem& problem, Point point, Status status, double objective) {
    move_slack_into_cones(point);  // a slack that is found from the equations carries their residual
    Solution solution{status, std::move(point)};
    solution.measures.primal_objective = dot(problem.c, solution.point.x) + problem.constant;
    recheck(problem, solution, round_trip_tolerance);
    if (status == Status::optimal) CHECK(solution.measures.primal_objective == Approx(objective).margin(1e-6));
}

}  // namespace

TEST_CASE("every transform carries an optimum there and back, and both rays back") {
    const Status status = GENERATE(Status::optimal, Status::primal_infeasible, Status::dual_infeasible);
    Random random(GENERATE(1, 2));
    for (const Rewriting& rewriting : rewritings(random)) {
        CAPTURE(rewriting.name, name_of(status));
        const Planted planted = plant(rewriting.cones, 10, status, false, 10, random);
        const Pipeline pipeline(planted.problem, rewriting.stages);
        REQUIRE(&pipeline.result() != &planted.problem);

        const Status expected = pipeline.swaps_sides() ? with_sides_swapped(status) : status;
        const Solution there = solve_tightly(pipeline.result(), expected);
        const Point back = pipeline.backward(restate(there.point, pipeline.result().layout), kind_of(expected));
        recheck_point(planted.problem, back, status, planted.objective);
        if (status != Status::optimal) continue;

        const Point forward = pipeline.forward(back);
        recheck_point(pipeline.result(), forward, status, there.measures.primal_objective);
    }
}

// The result lacks the bounds, so it cannot be solved by itself. The source's answer makes the trip instead.
TEST_CASE("the bounds on variables get their multipliers back") {
    const Status status = GENERATE(Status::optimal, Status::primal_infeasible, Status::dual_infeasible);
    Random random(GENERATE(1, 2, 3));
    const Planted planted = plant({Cone::nonnegative(30), Cone::second_order(4)}, 5, status, false, 10, random);
    const Problem& problem = planted.problem;
    const Pipeline pipeline(problem, {take_bounds({.absolute_reach = 1e-6})});
    if (status == Status::optimal) REQUIRE(pipeline.result().rows() < problem.rows());
    const Point there = pipeline.forward(solve_tightly(problem, status).point);
    recheck_point(problem, pipeline.backward(there, kind_of(status)), status, planted.objective);
}

}  // namespace chorda::testing
