#include "transform/presolve/presolve.hpp"

#include "transform/hiding.hpp"
#include "transform/stages.hpp"

namespace chorda::testing {
namespace {

constexpr double hidden_tolerance = 1e-7;

/// Solves with each engine, and rechecks x, y and s on the data. The reductions must be found, and must not be given
/// up. An optimum must also pass through them as a warm start, and come back optimal without a step.
void check_hidden(const Problem& problem, const Planted& planted, const std::vector<std::string>& reductions) {
    for (const char* method : {"interior", "admm"}) {
        const Settings settings{.method = method, .tolerance = hidden_tolerance, .threads = 1, .presolve = "full"};
        const LoggedSolve solve(problem, settings);
        CAPTURE(method, solve.log);
        for (const std::string& words : reductions) CHECK(solve.says(words));
        CHECK(!solve.says("presolve: starting again"));
        REQUIRE(solve.solution.status == planted.status);
        recheck(problem, solve.solution, hidden_tolerance);
        if (planted.status != Status::optimal) continue;
        CHECK(solve.solution.measures.primal_objective == Approx(planted.objective).epsilon(1e-5).margin(1e-5));
    }
    if (planted.status != Status::optimal) return;
    Solver warm(problem, {.method = "admm", .tolerance = 1e-5, .threads = 1, .presolve = "full"});
    warm.warm_start(LoggedSolve(problem, {.tolerance = 1e-9, .presolve = "off"}).solution.point);
    CHECK(warm.solve().iterations == 0);
}

Status any_status() { return GENERATE(Status::optimal, Status::primal_infeasible, Status::dual_infeasible); }

void copy_row(DenseModel& model, Index from, Index to, double factor) {
    for (Vector& column : model.columns) column[to] += factor * column[from];
}

// Puts all the blocks on the diagonal of one, the last cone.
Index join_blocks(DenseModel& model) {
    const Layout layout(model.cones);
    DenseModel joined;
    joined.c = model.c;
    joined.columns.resize(model.columns.size());
    Index order = 0;
    for (Index k = 0; k < layout.count(); ++k) {
        order += layout.cone(k).order;
        if (layout.cone(k).is_psd()) continue;
        const Index first = joined.add_cone(layout.cone(k));
        for (Index j = 0; j < length(model.columns); ++j)
            std::ranges::copy(layout.part(model.columns[j], k), joined.columns[j].begin() + first);
    }
    const Index first = joined.add_cone(Cone::psd(order));
    for (Index k = 0, corner = 0; k < layout.count(); corner += layout.cone(k++).order) {
        layout.cone(k).for_each_position([&](Index i, Position at) {
            for (Index j = 0; j < length(model.columns); ++j)
                joined.columns[j][first + packed_index(order, corner + at.row, corner + at.column)] =
                    model.columns[j][layout.first_row(k) + i];
        });
    }
    model = std::move(joined);
    return length(model.cones) - 1;
}

/// Its data are sums over the powers of a signed permutation, and both sides have an interior.
Problem invariant_problem(const Indices& cycles, Index period, Random& random) {
    const Index order = std::accumulate(cycles.begin(), cycles.end(), Index{0});
    Indices image;
    for (const Index cycle : cycles) {
        const Index first = length(image);
        for (Index i = 0; i < cycle; ++i) image.push_back(first + (i + 1) % cycle);
    }
    ProblemBuilder builder;
    const Index block = builder.add_cone(Cone::psd(order));
    const Index bounds = builder.add_cone(Cone::nonnegative(4 * period));
    const Index shift = builder.add_variables(1);
    builder.add_cost(shift, static_cast<double>(order));
    for (Index i = 0; i < order; ++i) builder.add_psd_entry(block, i, i, shift, -1);
    for (Index orbit = 0; orbit < 4 + order; ++orbit) {
        const Index first = orbit < 4 ? builder.add_variables(period) : -1;
        for (Index entry = 0; entry < 3; ++entry) {
            Index i = random.below(order);
            Index j = random.below(order);
            const auto value = static_cast<double>(1 + random.below(4));
            for (Index power = 0; power < period; ++power, i = image[i], j = image[j]) {
                builder.add_psd_entry(block, i, j, orbit < 4 ? first + power : ProblemBuilder::right_side, value);
                if (orbit < 4 && i == j) builder.add_cost(first + power, -value);
            }
        }
        for (Index power = 0; orbit < 4 && power < period; ++power) {
            builder.add_entry(bounds, orbit * period + power, first + power, 1);
            builder.add_entry(bounds, orbit * period + power, ProblemBuilder::right_side, 1);
            builder.add_cost(first + power, -1);
        }
    }
    DenseModel model(builder.build());
    model.turn_block(block, signed_permutation(order, random));
    return model.problem();
}

}  // namespace

TEST_CASE("the linear passes undo what has been added to a problem") {
    const Status status = any_status();
    Random random(GENERATE(1, 2, 3));
    const Planted planted = plant({Cone::zero(3), Cone::nonnegative(12), Cone::psd(4), Cone::second_order(4)}, 18,
                                  status, false, 3, random);
    DenseModel model(planted.problem);
    const Index equations = model.first_row(model.find(ConeKind::zero));
    const Index inequalities = model.first_row(model.find(ConeKind::nonnegative));

    const Index added = model.add_cone(Cone::nonnegative(9));
    model.columns[0][added] = 1;  // empty
    for (Index i = 0; i < 4; ++i) copy_row(model, inequalities + i, added + 1 + i, 0.3);
    model.columns[0][added + 1] += 1;
    const Index tied = model.add_cone(Cone::zero(3));
    for (Index i = 0; i < 3; ++i) copy_row(model, equations + i, tied, 0.5 + random.uniform());

    // A variable that two inequalities fix at 2, one that an equation then fixes, and one that takes up a slack.
    const Index fixed = model.add_variable(1.5);
    model.columns[fixed] = random.vector(model.rows());
    std::fill(model.columns[fixed].begin() + added, model.columns[fixed].end(), 0.0);
    for (Index i = 0; i < 4; ++i) model.columns[fixed][added + 1 + i] = 0.3 * model.columns[fixed][inequalities + i];
    model.columns[fixed][added + 5] = 1;
    model.columns[fixed][added + 6] = -3;
    model.columns[fixed][tied + 1] = 1;
    add_scaled(model.columns[0], 2, model.columns[fixed]);
    model.constant -= 3;
    model.columns[model.add_variable(0)][tied + 1] = 4;
    model.columns[model.add_variable(0)][tied + 2] = 2;
    model.columns[1][tied + 2] = 1;

    // One variable as a difference of two, and one that is a sum of others.
    const Index negative = model.add_variable(-model.c[1]);
    add_scaled(model.columns[negative], -1, model.columns[2]);
    model.columns[2][added + 7] = model.columns[negative][added + 8] = -1;
    const Index dependent = model.add_variable(model.c[3] - 2 * model.c[4]);
    add_scaled(model.columns[dependent], 1, model.columns[4]);
    add_scaled(model.columns[dependent], -2, model.columns[5]);

    const Problem problem = model.problem();
    const Pipeline passes(problem, {run_linear_passes});
    if (status == Status::optimal) {
        CHECK(passes.result().variables() <= planted.problem.variables());
        CHECK(passes.result().rows() <= planted.problem.rows());
    }
    check_hidden(problem, planted,
                 status != Status::optimal ? std::vector<std::string>()
                                           : std::vector<std::string>{"empty row", "repeated row", "dependent equation",
                                                                      "opposite inequalities", "fixed variable",
                                                                      "singleton", "split free", "dependent variable"});
}

TEST_CASE("a variable that an equation ties to another is substituted") {
    Random random(GENERATE(1, 2, 3));
    const Planted planted =
        plant({Cone::zero(2), Cone::nonnegative(8), Cone::psd(10)}, 25, any_status(), false, 3, random);
    DenseModel model(planted.problem);
    const Index ties = model.add_cone(Cone::zero(20));
    for (Index k = 0; k < 20; ++k) {
        // With twin = ratio x + 1, the twin takes over half of the column and of the cost of x.
        const double ratio = k % 2 == 0 ? 3 : -0.25;
        const Index twin = model.add_variable(model.c[k] / (2 * ratio));
        model.c[k] /= 2;
        scale(model.columns[k + 1], 0.5);
        add_scaled(model.columns[twin], 1 / ratio, model.columns[k + 1]);
        add_scaled(model.columns[0], 1, model.columns[twin]);
        model.constant -= model.c.back();
        model.columns[twin][ties + k] = model.columns[0][ties + k] = 1;
        model.columns[k + 1][ties + k] = -ratio;
    }
    check_hidden(model.problem(), planted, {"20 paired variables"});
}

TEST_CASE("the linear passes settle a problem by themselves, but not on a contradiction of the size of rounding") {
    // x + y = 3, y = 1, and x ≥ bound
    const auto solve = [](double bound, double cost) {
        DenseModel model;
        model.add_cone(Cone::zero(2));
        model.add_cone(Cone::nonnegative(1));
        model.c = {1, 5, cost};
        model.columns = {{3, 1, -bound}, {1, 0, -1}, {1, 1, 0}, {0, 0, 0}};
        Solution solution = LoggedSolve(model.problem(), {}).solution;
        CHECK(solution.method == "presolve");
        recheck(model.problem(), solution, 1e-9);
        return solution;
    };
    CHECK(solve(1, 0).measures.primal_objective == 7);
    CHECK(solve(2 + 1e-11, 0).status == Status::optimal);
    CHECK(solve(2.001, 0).status == Status::primal_infeasible);
    CHECK(solve(1, -1).status == Status::dual_infeasible);
}

TEST_CASE("a reduction whose answer the verifier refuses is given up") {
    // The two equations are parallel, and differ by less than presolve minds but more than the tolerance allows.
    DenseModel model;
    model.add_cone(Cone::zero(2));
    model.add_cone(Cone::second_order(3));
    model.c = {0, 0, 1};
    model.columns = {{1, 1 + 5e-8, 0, 0, 0}, {1, 1, 0, -1, 0}, {1, 1, 0, 0, -1}, {0, 0, -1, 0, 0}};
    const LoggedSolve solve(model.problem(), {.method = "interior", .tolerance = 1e-10});
    CHECK(solve.says("starting again, without its reductions"));
    CHECK(solve.solution.status != Status::optimal);
}

TEST_CASE("blocks that were joined, with their vertices permuted or turned, are split again") {
    const Status status = any_status();
    Random random(GENERATE(1, 2));
    const std::string disguise = GENERATE("permuted", "with a sign symmetry", "turned");
    CAPTURE(disguise);
    const Planted planted =
        plant({Cone::psd(5), Cone::psd(4), Cone::psd(1), Cone::psd(3), Cone::zero(1)}, 12, status, false, 3, random);
    DenseModel model(planted.problem);
    const Index block = join_blocks(model);
    const Index corner = model.first_row(block) + packed_index(13, 12, 0);
    if (disguise == "with a sign symmetry") model.columns[model.add_variable(0)][corner] = 1;
    DenseMatrix turn = signed_permutation(13, random);
    if (disguise == "turned") nearest_orthonormal(turn = random_matrix(13, 13, random));
    model.turn_block(block, turn);
    check_hidden(model.problem(), planted,
                 {disguise == "turned"     ? "split in another basis"
                  : disguise == "permuted" ? "1 block split"
                                           : "sign symmetry: 1 variable",
                  "3 blocks of order up to 5"});
}

TEST_CASE("small and diagonal blocks become simpler cones") {
    const Status status = any_status();
    Random random(GENERATE(1, 2));
    const Planted planted =
        plant({Cone::psd(2), Cone::psd(2), Cone::complex_psd(2), Cone::nonnegative(9)}, 6, status, false, 3, random);
    DenseModel model(planted.problem);
    const Index k = model.find(ConeKind::nonnegative);
    const Index first = model.first_row(k);
    for (Vector& column : model.columns) {
        Vector block(triangle_size(9), 0.0);
        for (Index i = 0; i < 9; ++i) block[packed_index(9, i, i)] = column[first + i];
        column.insert(column.erase(column.begin() + first, column.begin() + first + 9), block.begin(), block.end());
    }
    model.cones[k] = Cone::psd(9);
    check_hidden(model.problem(), planted,
                 status == Status::optimal ? std::vector<std::string>{"second-order cones", "no PSD block"}
                                           : std::vector<std::string>());
}

TEST_CASE("a Hermitian block is found in its real form") {
    const Status status = any_status();
    Random random(GENERATE(1, 2));
    const bool alternates = GENERATE(false, true);
    const bool by_equations = GENERATE(false, true);
    constexpr Index half = 4;
    const Planted planted = plant({Cone::complex_psd(half), Cone::nonnegative(6)}, 8, status, false, 3, random);
    DenseModel model(Pipeline(planted.problem, {embed_cones(ConeKind::complex_psd)}).result());
    const Index block = model.find(ConeKind::psd);
    const Index first = model.first_row(block);

    // As a variable: equations give y the form, and the data may then lean to either twin.
    const Index given = length(model.columns);
    Cone::psd(half).for_each_position([&](Index, Position at) {
        for (const bool is_real : {true, false}) {
            if (!by_equations) continue;
            const Index j = model.add_variable(0);
            model.columns[j][first + packed_index(2 * half, at.row + (is_real ? 0 : half), at.column)] += 1;
            model.columns[j][first + (is_real ? packed_index(2 * half, at.row + half, at.column + half)
                                              : packed_index(2 * half, at.column + half, at.row))] += is_real ? -1 : 1;
            for (Index other = 0; other < given; ++other)
                add_scaled(model.columns[other], random.symmetric(), model.columns[j]);
        }
    });
    DenseMatrix turn(2 * half, 2 * half);
    for (Index i = 0; i < 2 * half; ++i) turn(i, alternates ? 2 * (i % half) + i / half : i) = 1;
    model.turn_block(block, turn);
    check_hidden(model.problem(), planted, {"1 Hermitian block found"});
}

TEST_CASE("a square that is written as a cone goes to the objective") {
    const Status status = any_status();
    Random random(GENERATE(1, 2, 3));
    const Planted planted =
        plant({Cone::nonnegative(20), Cone::zero(2)}, 8, status, status != Status::dual_infeasible, 3, random);
    DenseModel model(planted.problem);
    planted.problem.p.for_each([&](Index j, Index, double weight) {
        // ‖(2 x, 3 - t)‖ ≤ 3 + t says x² ≤ 3 t.
        const Index row = model.add_cone(Cone::second_order(3));
        const Index t = model.add_variable(1.5 * weight);
        model.columns[0][row] = model.columns[0][row + 2] = 3;
        model.columns[t][row] = -1;
        model.columns[t][row + 2] = 1;
        model.columns[j + 1][row + 1] = -2;
    });
    check_hidden(model.problem(), planted,
                 planted.problem.is_quadratic() ? std::vector<std::string>{"4 squares"} : std::vector<std::string>());
}

TEST_CASE("a permutation symmetry is found without its group") {
    Random random(GENERATE(1, 2, 3));
    const auto [cycles, period] =
        GENERATE(std::pair(Indices{2, 2, 2, 2, 2, 1}, 2), std::pair(Indices{3, 3, 3, 3, 1}, 3),
                 std::pair(Indices{6, 6, 3, 2}, 6), std::pair(Indices{24}, 24));
    const Problem problem = invariant_problem(cycles, period, random);
    const Solution plain = LoggedSolve(problem, {.tolerance = 1e-9, .presolve = "off"}).solution;
    recheck(problem, plain, 1e-9);
    const Pipeline reduced = presolve(problem, {.is_thorough = true});
    CHECK(reduced.result().variables() <= 5);
    CHECK(3 * reduced.result().rows() < 2 * problem.rows());
    for (const char* method : {"interior", "admm"}) {
        const LoggedSolve solve(problem, {.method = method, .tolerance = hidden_tolerance, .presolve = "full"});
        CAPTURE(solve.log);
        CHECK((solve.says("orbits") && !solve.says("presolve: starting again")));
        recheck(problem, solve.solution, hidden_tolerance);
        CHECK(solve.solution.measures.primal_objective == Approx(plain.measures.primal_objective).epsilon(1e-5));
    }
}

TEST_CASE("an entry that only a fixed variable had is still part of the answer") {
    Random random(3);
    DenseModel model(max_cut(70, 1, random));
    const Index pin = model.add_cone(Cone::zero(1));
    const Index fixed = model.add_variable(0.5);
    model.columns[fixed][pin] = model.columns[fixed][packed_index(70, 35, 0)] = 1;
    const Index small = model.add_cone(Cone::psd(4));  // falls apart once that variable has gone
    for (Index i = 0; i < 4; ++i) {
        model.columns[0][small + packed_index(4, i, i)] = model.columns[i + 1][small + packed_index(4, i, i)] = 9;
        model.columns[fixed][small + packed_index(4, 3, i)] = 1;
    }
    const LoggedSolve solve(model.problem(), {.method = "admm", .tolerance = 1e-6});
    CAPTURE(solve.log);
    CHECK((solve.says("1 fixed variable") && solve.says("1 block split") && !solve.says("starting again")));
    recheck(model.problem(), solve.solution, 1e-6);
}

TEST_CASE("new values keep the set-up while the reductions hold") {
    Random random(5);
    const Planted planted = plant({Cone::psd(4), Cone::nonnegative(10)}, 6, Status::optimal, false, 3, random);
    DenseModel model(planted.problem);
    const Index bounds = model.add_cone(Cone::nonnegative(2));
    const Index fixed = model.add_variable(1);
    model.columns[fixed][bounds] = 1;
    model.columns[fixed][bounds + 1] = model.columns[fixed][0] = -1;
    Solver solver(model.problem(), {.tolerance = hidden_tolerance});
    const auto setups_with = [&](double lower, double upper) {
        model.columns[0][bounds] = upper;
        model.columns[0][bounds + 1] = -lower;
        solver.update(model.problem());
        recheck(model.problem(), solver.solve(), hidden_tolerance);
        return solver.setups();
    };
    CHECK(setups_with(1, 1) == 1);
    model.c.back() = 2;
    CHECK(setups_with(2, 2) == 1);
    CHECK(setups_with(1, 2) == 2);
    CHECK(setups_with(1, 3) == 2);
}

}  // namespace chorda::testing
