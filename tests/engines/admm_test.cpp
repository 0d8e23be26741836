#include "base/threads.hpp"
#include "control/supervisor.hpp"
#include "engines/admm/splitting.hpp"
#include "engines/ranks/clique_division.hpp"
#include "solver/service.hpp"
#include "solver/solver.hpp"
#include "support/planted.hpp"
#include "support/thread_ranks.hpp"

namespace chorda::testing {
namespace {

Settings admm_settings(const std::string& method = "admm") {
    return {.method = method, .tolerance = 1e-5, .max_iterations = 50'000, .threads = 1};
}

/// Hands a solver that has `count` ranks to `use`.
void lead_ranks(Index count, const Problem& problem, const Settings& settings,
                const std::function<void(Solver&)>& use) {
    ThreadRanks::run(count, [&](Communicator& ranks) {
        const ThreadTeam team(settings.threads);
        if (ranks.is_root()) {
            Settings shared = settings;
            shared.ranks = &ranks;
            Solver solver(problem, shared);
            use(solver);
            stop_workers(ranks);
        } else {
            serve(ranks);
        }
    });
}

Solution solve_over(Index count, const Problem& problem, const Settings& settings) {
    Solution solution;
    lead_ranks(count, problem, settings, [&](Solver& solver) { solution = solver.solve(); });
    return solution;
}

// The unverified figures at each look.
std::vector<Measures> trace_over(Index count, const Problem& problem, const Settings& settings) {
    std::vector<Measures> trace;
    const Callbacks callbacks{.progress = [&](const Progress& progress) {
        trace.push_back(progress.measures);
        return true;
    }};
    lead_ranks(count, problem, settings, [&](Solver& solver) { solver.solve(callbacks); });
    return trace;
}

// A chain of cones and of entries of P. A row that holds every variable leaves no rank an interior worth eliminating.
Problem chain_of_cones(Index variables, bool long_row, Random& random) {
    ProblemBuilder builder;
    builder.add_variables(variables);
    for (Index j = 0; j + 2 < variables; ++j) {
        const Index cone = builder.add_cone(Cone::second_order(3));
        builder.add_entry(cone, 0, ProblemBuilder::right_side, 1);
        for (Index i = 1; i < 3; ++i) {
            builder.add_entry(cone, i, j, random.symmetric());
            builder.add_entry(cone, i, j + i, random.symmetric());
        }
    }
    const Index sum = builder.add_cone(Cone::zero(1));
    for (Index j = 0; j < variables; ++j) {
        builder.add_cost(j, random.symmetric());
        if (long_row) builder.add_entry(sum, 0, j, 1);
    }
    Problem problem = builder.build();
    std::vector<Triplet> curvature;
    for (Index j = 0; j < variables; ++j) {
        curvature.push_back({j, j, 1});
        if (j > 0) curvature.push_back({j - 1, j, 0.4 * random.symmetric()});
    }
    problem.p = SparseMatrix::from_triplets(variables, variables, curvature);
    return problem;
}

}  // namespace

TEST_CASE("ADMM on several ranks finds planted optima and rays") {
    const std::string family = GENERATE("linear", "second order", "blocks", "sparse", "mixed", "others");
    const Status status = GENERATE(Status::optimal, Status::primal_infeasible, Status::dual_infeasible);
    if (family == "sparse" && status != Status::optimal) return;
    for (const Index count : {2, 3, 7}) {
        CAPTURE(family, name_of(status), count);
        Random random(count);
        const bool quadratic = status == Status::optimal && count != 2;
        const Planted planted = plant(cone_family(family, random), 10, status, quadratic, 30, random);
        const Solution solution = solve_over(count, planted.problem, admm_settings());
        REQUIRE(solution.status == status);
        recheck(planted.problem, solution, 1e-5);
        if (status == Status::optimal)
            CHECK(solution.measures.primal_objective == Approx(planted.objective).margin(1e-4).epsilon(1e-4));
    }
}

TEST_CASE("Newton-CG on several ranks finds planted optima") {
    const std::string family = GENERATE("linear", "second order", "sparse", "mixed");
    for (const Index count : {2, 5}) {
        CAPTURE(family, count);
        Random random(count);
        const Planted planted = plant(cone_family(family, random), 10, Status::optimal, count == 5, 30, random);
        Settings settings = admm_settings("newton-cg");
        settings.tolerance = 1e-8;
        const Solution solution = solve_over(count, planted.problem, settings);
        REQUIRE(solution.status == Status::optimal);
        recheck(planted.problem, solution, 1e-8);
    }
}

TEST_CASE("the iterates on several ranks are those of one") {
    Random random;
    const int kind = GENERATE(0, 1, 2);
    const Problem problem = kind == 0 ? max_cut(300, 3, random) : chain_of_cones(900, kind == 2, random);
    Settings settings = admm_settings(GENERATE("admm", "admm-primal", "admm-dual"));
    settings.max_iterations = 20;
    settings.tolerance = 1e-12;
    const std::vector<Measures> alone = trace_over(1, problem, settings);
    const std::vector<Measures> shared = trace_over(GENERATE(2, 5), problem, settings);
    CAPTURE(kind, settings.method);
    REQUIRE(shared.size() == 3);
    // PSD projections are inexact, and their errors depend on which cliques share a batch.
    const double allowed = kind == 0 ? 0.1 : 1e-4;
    for (Index k = 0; k < 3; ++k) {
        CHECK(shared[k].primal_objective == Approx(alone[k].primal_objective).epsilon(allowed / 10));
        CHECK(shared[k].dual_objective == Approx(alone[k].dual_objective).epsilon(allowed / 10));
        CHECK(shared[k].primal_residual == Approx(alone[k].primal_residual).epsilon(allowed));
        CHECK(shared[k].dual_residual == Approx(alone[k].dual_residual).epsilon(allowed));
    }
}

TEST_CASE("conjugate gradients and threads work within ranks") {
    Random random;
    const Problem problem = GENERATE(false, true) ? max_cut(400, 9, random) : chain_of_cones(200, false, random);
    Settings settings = admm_settings();
    settings.tolerance = 1e-3;
    settings.linear_solver = "cg";
    settings.threads = 2;
    recheck(problem, solve_over(2, problem, settings), 1e-3);
}

TEST_CASE("the parts have every copy once, and nearly equal costs") {
    Random random;
    const Problem given = max_cut(4000, 6, random);
    const Problem problem = with_layout(given, admm_cliques(Structure(given.layout, true), 1));
    const CliqueDivision divided(*problem.layout, 5);
    Indices times(count_copies(*problem.layout), 0);
    Vector costs(5, 0.0);
    for (Index rank = 0; rank < 5; ++rank) {
        const VertexLists& cliques = divided.cliques[rank].at(0).members;
        for (Index k = 0; k < cliques.count(); ++k) {
            const Cone clique = Cone::psd(length(cliques[k]));
            costs[rank] += admm_cone_cost(clique);
            for (Index i = 0; i < clique.size; ++i) ++times[divided.first_copies[rank][k] + i];
        }
    }
    CHECK(std::ranges::count(times, 1) == length(times));
    for (Index rank = 2; rank < 5; ++rank) CHECK(costs[rank] == Approx(costs[1]).epsilon(0.05));
    CHECK(costs[0] == Approx(costs[1] / 2).epsilon(0.05));
}

// A cut crosses a few edges of the clique tree for each doubling of the length.
TEST_CASE("the bytes of a step grow only with the logarithm of the length of a ring") {
    const auto bytes_of_a_step = [](Index order) {
        Random random;
        const Problem problem = max_cut(order, 6, random);
        std::string log;
        Settings settings = admm_settings();
        settings.max_iterations = 20;
        lead_ranks(4, problem, settings,
                   [&](Solver& solver) { solver.solve({.log = [&](std::string_view line) { log += line; }}); });
        const std::string words = "a step sends ";
        return std::stod(log.substr(log.find(words) + words.size()));
    };
    CHECK(bytes_of_a_step(16'000) < 4 * bytes_of_a_step(1000));
}

TEST_CASE("a solver on several ranks takes warm starts and updates") {
    Random random;
    Problem problem = max_cut(300, 5, random);
    Settings settings = admm_settings();
    settings.tolerance = 1e-4;
    const Solution rough = Solver(problem, {.method = "admm", .tolerance = 1e-3}).solve();
    const Solution cold = solve_over(3, problem, settings);
    Solution warm;
    Solution updated;
    Problem changed = problem;
    scale(changed.c, 1.01);
    lead_ranks(3, problem, settings, [&](Solver& solver) {
        solver.warm_start(rough.point);
        warm = solver.solve();
        solver.update(changed);
        updated = solver.solve();
    });
    recheck(problem, warm, 1e-4);
    recheck(changed, updated, 1e-4);
    CHECK(warm.iterations < cold.iterations);
}

TEST_CASE("a checkpoint goes on, on any number of ranks, as the solve would have") {
    Random random;
    const bool has_cliques = GENERATE(false, true);
    const Problem problem = has_cliques ? max_cut(300, 5, random) : chain_of_cones(200, false, random);
    Settings settings = admm_settings(GENERATE("admm", "admm-dual"));
    settings.tolerance = 1e-14;
    const auto run = [&](Index count, Index steps, const Checkpoint* from) {
        Checkpoint last;
        settings.max_iterations = steps;
        lead_ranks(count, problem, settings, [&](Solver& solver) {
            if (from != nullptr) solver.resume_from(*from);
            solver.solve({.checkpoint = [&](const Checkpoint& checkpoint) { last = checkpoint; }});
        });
        return last;
    };
    // The accelerator, whose history is not saved, acts after even steps only.
    const Checkpoint saved = run(3, 65, nullptr);
    const Checkpoint straight = run(3, 66, nullptr);
    const Checkpoint resumed = run(GENERATE(1, 2), 1, &saved);
    CHECK(resumed.iterations == 66);
    const auto distance = [&](const Checkpoint& other) {
        Vector difference = other.point.x;
        add_scaled(difference, -1, straight.point.x);
        return norm(difference);
    };
    // Nor are the cliques' eigenvectors, and a PSD projection may err by half the residual.
    CHECK(distance(resumed) < (has_cliques ? 0.5 : 1e-3) * distance(saved));
}

}  // namespace chorda::testing
