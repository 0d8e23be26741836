#include "base/random.hpp"
#include "io/fixtures.hpp"
#include "io/problem_file.hpp"
#include "problem/problem_builder.hpp"
#include "transform/stages.hpp"

namespace chorda::testing {
namespace {

Problem random_problem(const std::vector<Cone>& cones, Convention convention, Random& random) {
    constexpr Index variables = 4;
    ProblemBuilder builder;
    builder.add_variables(variables);
    for (const Cone& cone : cones) {
        const Index k = builder.add_cone(cone);
        for (Index j = ProblemBuilder::right_side; j < variables; ++j) {
            if (j >= 0) builder.add_cost(j, random.symmetric());
            const double value = random.symmetric() * std::pow(10, 20 * random.symmetric());
            if (cone.kind == ConeKind::psd) {
                builder.add_psd_entry(k, random.below(cone.order), random.below(cone.order), j, value);
            } else {
                builder.add_entry(k, random.below(cone.size), j, value);
            }
        }
    }
    Problem problem = builder.build();
    problem.convention = convention;
    return problem;
}

struct Converted {
    Problem problem;
    std::vector<std::string> notes;
    std::string bytes;
};

Converted converted(const Problem& problem, const std::string& name) {
    const TemporaryFolder folder;
    OutputFile output(folder.path(name));
    std::vector<std::string> notes = write_problem(output, problem);
    return {read_problem(output.path()).problem, std::move(notes), file_content(output.path())};
}

// The problem whose slack is x.
Problem membership(const Cone& cone) {
    const Vector minus_ones(cone.size, -1);
    return {.p = SparseMatrix(cone.size, cone.size),
            .a = SparseMatrix::diagonal(minus_ones),
            .b = Vector(cone.size),
            .c = Vector(cone.size),
            .layout = make_layout({cone})};
}

TEST_CASE("a problem that a format holds reads back exactly") {
    Random random(3);
    for (int trial = 0; trial < 20; ++trial) {
        const Cone block = Cone::psd(1 + random.below(9));
        const Cone signs = Cone::nonnegative(1 + random.below(4));
        const auto reads_back = [](const Problem& problem, const char* name) {
            const Converted result = converted(problem, name);
            return result.notes.empty() && same_problem(result.problem, problem);
        };
        CHECK(reads_back(random_problem({block, signs, Cone::psd(2)}, {}, random),
                         trial % 2 == 0 ? "a.dat-s" : "a.SDPA.gz"));
        CHECK(reads_back(random_problem({Cone::zero(2), signs, Cone::second_order(3), block}, {true, -1}, random),
                         trial % 2 == 0 ? "a.mat" : "a.mat.gz"));

        const std::vector<Cone> all = {Cone::exponential(),
                                       Cone::zero(2),
                                       Cone::power(0.25),
                                       signs,
                                       Cone::dual_power(0.5),
                                       Cone::second_order(3),
                                       Cone::dual_exponential(),
                                       Cone::power(0.125),
                                       block};
        Problem general = random_problem(all, {trial % 2 == 0, trial % 4 < 2 ? 1.0 : -1.0}, random);
        general.constant = random.symmetric();
        const Problem back = converted(general, "a.cbf").problem;
        CHECK(same_problem(back, general));
    }
    CHECK_THAT(converted(parse("1\n1\n2\n1\n1 1 1 2 0.85\n").problem, "a.dat-s").bytes, containing("1 1 1 2 0.85\n"));
}

TEST_CASE("a complex block reads back from a SeDuMi file") {
    Problem problem = membership(Cone::complex_psd(3));
    problem.convention = {true, -1};
    problem.b = Random(5).vector(9);
    const Problem back = converted(problem, "a.mat").problem;
    CHECK(back.layout->cones() == problem.layout->cones());
    CHECK(largest_difference(slack_of(back, problem.b), slack_of(problem, problem.b)) < 1e-14);
}

TEST_CASE("a rewritten cone holds the same points") {
    const auto bounds = [](const Cone& cone, Vector inside, Index entry, double outside) {
        const Problem problem = converted(membership(cone), "a.dat-s").problem;
        const bool holds = is_feasible(problem, inside);
        inside[entry] = outside;
        return holds && !is_feasible(problem, inside);
    };
    CHECK(bounds(Cone::zero(2), {0, 0}, 1, 0.01));
    CHECK(bounds(Cone::zero(2), {0, 0}, 1, -0.01));
    CHECK(bounds(Cone::second_order(3), {5, 3, 4}, 2, 4.01));
    CHECK(bounds(Cone::box({-1, -infinity}, {infinity, 3}), {2, -2, 6}, 1, -2.01));
    CHECK(bounds(Cone::box({-1, -infinity}, {infinity, 3}), {2, -2, 6}, 2, 6.01));
    CHECK(bounds(Cone::power(1), {2, 0, -2}, 2, -2.01));
    // v v* for v = (1, i, 1 + i).
    CHECK(bounds(Cone::complex_psd(3), {1, 0, sqrt2, sqrt2, sqrt2, 1, sqrt2, -sqrt2, 2}, 7, sqrt2));
}

TEST_CASE("conversion keeps the stated optimum, or says that it cannot") {
    const Problem linear = parse(small_mps).problem;
    const Converted sdpa = converted(linear, "a.dat-s");
    CHECK(is_feasible(sdpa.problem, {3, 2, 2, 1, 10}));
    CHECK(dot(sdpa.problem.c, Vector{3, 2, 2, 1, 10}) == 2);
    CHECK(mentions(sdpa.notes, "constant"));

    const Converted sedumi = converted(linear, "a.mat");
    CHECK(!mentions(sedumi.notes, "minus"));
    CHECK(!mentions(sedumi.notes, "original's dual"));
    CHECK(mentions(converted(parse(small_sdpa).problem, "a.mat").notes, "minus the original's"));
    CHECK(mentions(converted(parse("2\n1\n1\n1 0\n1 1 1 1 1\n").problem, "a.dat-s").notes, "CSDP"));

    // The multipliers of the linear program solve its explicit dual, with the same stated value.
    const Point point =
        parse_solution(R"({"y": [-0.5, 0, -0.5, 2, 0], "s": [-2.5, 0, 0, 0]})", "solution", parse(small_mps));
    const Problem dual = dualize(linear)->result();
    CHECK(is_feasible(dual, point.y));
    CHECK(dual.convention.objective_sign * (dot(dual.c, point.y) + dual.constant) == 2);
}

TEST_CASE("what a format cannot hold is refused") {
    CHECK_THROWS_WITH(converted(membership(Cone::exponential()), "a.dat-s"), containing("SDPA cannot hold"));
    CHECK_THROWS_WITH(converted(membership(Cone::power(0.5)), "a.mat"), containing("SeDuMi cannot hold"));
    CHECK_THROWS_WITH(converted(parse("1\n1\n50000\n1\n1 1 1 1 1\n").problem, "a.mat"), containing("2147483647"));
    CHECK_THROWS_WITH(converted(membership(Cone::zero(1)), "a.txt"), containing("must end in"));
    Problem quadratic = membership(Cone::zero(1));
    quadratic.p = SparseMatrix::diagonal(Vector{1});
    CHECK_THROWS_WITH(converted(quadratic, "a.cbf"), containing("quadratic"));
}

}  // namespace
}  // namespace chorda::testing
