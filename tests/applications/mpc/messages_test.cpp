#include "support/catch.hpp"

#include "applications/mpc/dense_reference.hpp"
#include "applications/mpc/models.hpp"
#include "applications/mpc/program.hpp"
#include "base/threads.hpp"
#include "engines/interior/tree/clique_setup.hpp"
#include "engines/interior/tree/tree_kkt.hpp"
#include "solver/service.hpp"
#include "support/thread_ranks.hpp"

namespace chorda::testing {
namespace {

struct NewtonStep {
    NewtonStep(const mpc::Model& model, Random& random)
        : program(model),
          system(newton_system(program.problem, random)),
          right_side(random.vector(program.problem.variables() + program.problem.rows())) {}

    Indices groups(const mpc::Options& options) const { return layout_groups(program, options, 3); }
    TreePlan plan(const mpc::Options& options) const { return plan_tree(system, groups(options)); }

    Vector solve(const mpc::Options& options, Communicator& ranks = one_rank()) const {
        return solution_by(*make_tree_kkt(system, groups(options), ranks), system, right_side);
    }

    void check_every_layout() const {
        const Vector expected = dense_solution(system, right_side);
        for (const mpc::Options& options : all_layouts(program.horizon())) {
            CAPTURE(options.layout, options.root.value_or(-1), options.segments.value_or(-1));
            CHECK(largest_difference(solve(options), expected) <= 1e-10 * max_abs(expected));
        }
    }

    mpc::Program program;
    KktSystem<double> system;
    Vector right_side;
};

Index depth_of(const TreePlan& plan) {
    Indices depth(plan.size(), 1);
    for (Index k = length(plan) - 1; k >= 0; --k) depth[k] += plan[k].parent < 0 ? 0 : depth[plan[k].parent];
    return std::ranges::max(depth);
}

Index largest_clique_of(const TreePlan& plan) {
    Index largest = 0;
    for (const CliquePlan& clique : plan) largest = std::max(largest, length(clique.own) + length(clique.separator));
    return largest;
}

}  // namespace

TEST_CASE("one pass up and down gives the dense KKT solution, for every layout and root") {
    const std::string kind = GENERATE(from_range(std::begin(model_kinds), std::end(model_kinds)));
    const int seed = GENERATE(1, 2, 3);
    CAPTURE(kind, seed);
    Random random(seed);
    const NewtonStep step(random_model(kind, 12, random), random);
    step.check_every_layout();
}

TEST_CASE("the kernels of every instruction set agree with the dense solution, whatever the sizes") {
    const auto [states, inputs] = GENERATE(table<Index, Index>({{1, 1}, {3, 2}, {9, 4}, {17, 6}, {2, 70}}));
    Random random(states);
    const NewtonStep step({3, {random_stage(states, inputs, random)}}, random);
    for_each_instruction_set([&](auto name) {
        CAPTURE(name);
        step.check_every_layout();
    });
}

TEST_CASE("a forward pass with four states and one input moves 3, 2, 1 and 0 equations up") {
    Random random(1);
    const NewtonStep step(random_model("plain", 12, random), random);
    const auto passed_rows = [&](const char* layout) {
        const TreePlan plan = step.plan({.layout = layout});
        std::vector<Clique> cliques(plan.size());
        CliqueSetup setup(step.system.rows, plan, cliques);
        Indices counts;
        for (Index k = 0; k < length(plan); ++k) {
            setup.set_up(k);
            counts.push_back(cliques[k].shape().passed);
        }
        return counts;
    };
    CHECK(passed_rows("forward") == Indices{3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0});
    CHECK(passed_rows("backward") == Indices(13, 0));
}

TEST_CASE("each layout has the shape of its tree") {
    Random random(1);
    const NewtonStep step(random_model("plain", 256, random), random);
    const auto branches = [&](const mpc::Options& options, Index workers) {
        return length(find_branches(step.plan(options), workers).branches);
    };
    for (const char* layout : {"backward", "forward", "middle"})
        CHECK(largest_clique_of(step.plan({.layout = layout})) == 2 * 4 + 1);
    CHECK(branches({.layout = "backward"}, 4) == 1);
    CHECK(branches({.layout = "forward"}, 4) == 1);
    CHECK(branches({.layout = "middle"}, 4) == 2);
    CHECK(branches({.layout = "merged", .segments = 4}, 4) == 4);
    CHECK(largest_clique_of(step.plan({.layout = "parallel"})) == 3 * 4 + 2 * 1);
    CHECK(largest_clique_of(step.plan({.layout = "merged"})) == 3 * 4 + 2 * 1);
    CHECK(depth_of(step.plan({.layout = "parallel", .segments = 256})) <= 10);
    CHECK(depth_of(step.plan({.layout = "merged", .segments = 256})) >= 256);
}

TEST_CASE("the messages of a system that is barely controllable, or not at all, stay accurate") {
    const double link = GENERATE(1e-2, 1e-4, 1e-7, 1e-10, 1e-13, 0.0);
    CAPTURE(link);
    Random random(1);
    const mpc::Stage stage{
        .a = {{0.9, link, 0}, {0, 1, link}, {0, 0, 0.8}}, .b = {{0}, {0}, {1}}, .q = {{1}}, .r = {{1}}};
    NewtonStep({12, {stage}}, random).check_every_layout();
}

TEST_CASE("repeated equations are dropped, and the system is still solved") {
    Random random(2);
    mpc::Model model = random_model("pinned", 6, random);
    model.terminal.c = {{1, 1, 0, 0}, {2, 2, 0, 0}, {0, 0, 0, 0}};
    model.terminal.lower = model.terminal.upper = {0};
    NewtonStep step(model, random);
    const std::vector<Vector> matrix = dense_matrix_of(step.system);
    const auto image = [&](const Vector& point) {
        Vector result(matrix.size());
        for (Index i = 0; i < length(matrix); ++i) result[i] = dot(matrix[i], point);
        return result;
    };
    step.right_side = image(step.right_side);
    for (const mpc::Options& options : all_layouts(6)) {
        const auto solver = make_tree_kkt(step.system, step.groups(options));
        CHECK_THAT(solver->describe(), containing("3 redundant"));
        const Vector solution = solution_by(*solver, step.system, step.right_side);
        REQUIRE(!solution.empty());
        CHECK(largest_difference(image(solution), step.right_side) < 1e-10);
    }
}

TEST_CASE("threads and ranks do not change a bit of the answer") {
    const std::string kind = GENERATE("bounded", "scenarios", "coupled");
    const mpc::Options options{.layout = GENERATE("backward", "middle", "parallel", "merged", "graph")};
    CAPTURE(kind, options.layout);
    Random random(1);
    const NewtonStep step(random_model(kind, 300, random), random);
    const auto on_threads = [&](Index count) {
        const ThreadTeam team(count);
        return step.solve(options);
    };
    const Vector alone = on_threads(1);
    REQUIRE(!alone.empty());
    CHECK(largest_difference(on_threads(3), alone) == 0);
    for (const Index count : {2, 5}) {
        Vector shared;
        ThreadRanks::run(count, [&](Communicator& ranks) {
            const ThreadTeam team(1);
            if (!ranks.is_root()) return serve(ranks);
            announce_method(ranks, "interior");
            shared = step.solve(options, ranks);
            stop_workers(ranks);
        });
        CHECK(largest_difference(shared, alone) == 0);
    }
}

}  // namespace chorda::testing
