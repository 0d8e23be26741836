// tests/interfaces/python/test_mpc.py compares the plans with another solver's, and has most of the bad input.
#include "support/catch.hpp"

#include "applications/mpc/models.hpp"
#include "support/numerics.hpp"
#include "support/thread_ranks.hpp"

namespace chorda::testing {
namespace {

mpc::Stage scalar_stage() { return {.a = {{1}}, .b = {{1}}, .q = {{1}}, .r = {{1}}}; }

double cost_from_one(const mpc::Model& model, mpc::Options options = {}) {
    options.tolerance = 1e-10;
    const mpc::Plan plan = mpc::Controller(model, options).solve({1});
    REQUIRE(plan.status == CHORDA_OPTIMAL);
    return plan.objective;
}

}  // namespace

TEST_CASE("the scalar LQ cost tends to 0.809017") {
    CHECK(cost_from_one({1, {scalar_stage()}}) == Approx(0.75).epsilon(1e-9));
    CHECK(cost_from_one({2, {scalar_stage()}}) == Approx(0.8).epsilon(1e-9));
    CHECK(cost_from_one({3, {scalar_stage()}}) == Approx(21.0 / 26).epsilon(1e-9));
    for (const mpc::Options& options : all_layouts(20))
        CHECK(cost_from_one({20, {scalar_stage()}}, options) == Approx((1 + std::sqrt(5)) / 4).epsilon(1e-9));
}

TEST_CASE("no input sees its own stage's event: the scenario tree costs 2.416516, and not 1.425339") {
    mpc::Stage uncertain = scalar_stage();
    uncertain.outcomes = {{.probability = 0.5, .v = {1}}, {.probability = 0.5, .v = {-1}}};
    const mpc::Model model{4, {uncertain, uncertain, scalar_stage()}};
    for (const mpc::Options& options : all_layouts(4))
        CHECK(cost_from_one(model, options) == Approx(2.416516).epsilon(0).margin(5e-7));
    CHECK(mpc::Controller(model).nodes().size() == 1 + 2 + 4 + 4 + 4);
}

TEST_CASE("the iterates do not depend on the layout") {
    const std::string kind = GENERATE(from_range(std::begin(model_kinds), std::end(model_kinds)));
    Random random(4);
    const mpc::Model model = random_model(kind, 8, random);
    const Vector state = random.vector(model.stages[0].a.rows);
    const mpc::Plan expected = mpc::Controller(model).solve(state);
    REQUIRE(expected.status == CHORDA_OPTIMAL);
    for (const mpc::Options& options : all_layouts(8)) {
        CAPTURE(kind, options.layout, options.root.value_or(-1), options.segments.value_or(-1));
        const mpc::Plan plan = mpc::Controller(model, options).solve(state);
        CHECK(plan.status == CHORDA_OPTIMAL);
        CHECK(plan.iterations == expected.iterations);
        CHECK(largest_difference(plan.x, expected.x) < 1e-7);
    }
}

TEST_CASE("the other ranks serve a controller through a new set-up, and are let go when it is refused") {
    Random random(1);
    const mpc::Model first = random_model("scenarios", 10, random);
    const mpc::Model second = random_model("scenarios", 15, random);
    const auto run = [&](Communicator* ranks) {
        mpc::Controller controller(first, {.threads = 1, .ranks = ranks});
        controller.solve({1, -1});
        controller.update(second);
        return controller.solve({-1, 2});
    };
    mpc::Plan shared;
    std::string refusal;
    ThreadRanks::run(3, [&](Communicator& ranks) {
        if (!ranks.is_root()) {
            mpc::serve(ranks, 1);
            return mpc::serve(ranks, 1);
        }
        try {
            const mpc::Controller refused({}, {.ranks = &ranks});
        } catch (const std::runtime_error& error) {
            refusal = error.what();
        }
        shared = run(&ranks);
    });
    CHECK_THAT(refusal, containing("the horizon is 0"));
    CHECK(shared.status == CHORDA_OPTIMAL);
    CHECK(shared.setups == 2);
    CHECK(shared.x == run(nullptr).x);
}

TEST_CASE("a damaged matrix is refused") {
    CHECK_THROWS_WITH(mpc::Matrix({{1, 2}, {3}}), containing("differ in length"));
    CHECK_THROWS_WITH(mpc::Matrix::dense(2, 2, {1, 2, 3}), containing("2 x 2 matrix is given 3 values"));
    mpc::Stage stage = scalar_stage();
    stage.b = mpc::Matrix::sparse(1, 1, {{0, 1, 1}});
    CHECK_THROWS_WITH(mpc::Controller({3, {stage}}), containing("stage 0: B is 1 x 1, but has an entry at [0, 1]"));
    stage.b = mpc::Matrix::sparse(1, -1, {});
    CHECK_THROWS_WITH(mpc::Controller({3, {stage}}), containing("stage 0: B is 1 x -1"));
}

}  // namespace chorda::testing
