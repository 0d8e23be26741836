#include "verify/verifier.hpp"

#include "problem/membership.hpp"
#include "problem/structure.hpp"
#include "support/planted.hpp"
#include "transform/stages.hpp"

namespace chorda::testing {
namespace {

// min cost · x  subject to  x >= bound, entry by entry.
Problem lower_bounds(const Vector& bounds, const Vector& costs) {
    Problem problem{SparseMatrix(length(costs), length(costs)), SparseMatrix::diagonal(Vector(costs.size(), -1.0)),
                    bounds, costs};
    scale(problem.b, -1);
    problem.layout = make_layout({Cone::nonnegative(length(bounds))});
    return problem;
}

bool is_optimal(const Problem& problem, Vector x, Vector y, Vector s) {
    return verify(problem, {std::move(x), std::move(y), std::move(s), problem.layout}, Status::optimal, 1e-4).holds;
}

Problem in_small_cliques(const Problem& problem) {
    const Structure structure(problem.layout, true);
    return with_layout(problem, structure.extend([](Index) {
        return [](CliqueSizes clique) { return cube(static_cast<double>(clique.order)); };
    }));
}

}  // namespace

TEST_CASE("the verifier accepts the optimum and nothing that is off") {
    const Problem problem = lower_bounds({1, 2}, {3, 1});
    CHECK(is_optimal(problem, {1, 2}, {3, 1}, {0, 0}));
    CHECK_FALSE(is_optimal(problem, {1.01, 2}, {3, 1}, {0.01, 0}));
    CHECK_FALSE(is_optimal(problem, {1, 2}, {3, 1.01}, {0, 0}));
    CHECK_FALSE(is_optimal(problem, {1, not_a_number}, {3, 1}, {0, 0}));
    // The equations hold and the gap is zero, but the slack is outside its cone.
    CHECK_FALSE(is_optimal(problem, {0, 5}, {3, 1}, {-1, 3}));
}

TEST_CASE("among very many idle rows, one that is violated is not left out") {
    // min -x subject to x <= b, where only the first row has a multiplier.
    constexpr Index rows = 6000;
    Problem problem{SparseMatrix(1, 1), {}, Vector(rows, 5.0), {-1}};
    std::vector<Triplet> entries(rows);
    for (Index i = 0; i < rows; ++i) entries[i] = {i, 0, 1};
    problem.a = SparseMatrix::from_triplets(rows, 1, entries);
    problem.layout = make_layout({Cone::nonnegative(rows)});
    problem.b[0] = 1;
    Vector y(rows, 0.0);
    y[0] = 1;
    const Vector slack = problem.slack_at(Vector{1});
    CHECK(is_optimal(problem, {1}, y, slack));
    problem.b[rows / 2] = 0.9;
    CHECK_FALSE(is_optimal(problem, {1}, y, slack));
    CHECK_FALSE(is_optimal(problem, {1}, y, problem.slack_at(Vector{1})));
}

TEST_CASE("tiny data and one huge row do not hide an error") {
    CHECK_FALSE(is_optimal(lower_bounds({1e-8}, {1e-8}), {0}, {0}, {0}));
    CHECK(is_optimal(lower_bounds({1e-8}, {1e-8}), {1e-8}, {1e-8}, {0}));
    const Problem problem = lower_bounds({-1e9, 1, 1}, {0, 1, 1});
    CHECK(is_optimal(problem, {0, 1, 1}, {0, 1, 1}, {1e9, 0, 0}));
    CHECK_FALSE(is_optimal(problem, {0, 0, 2}, {0, 1, 1}, {1e9, 0, 0}));
}

TEST_CASE("a ray must point the right way and cancel") {
    // x >= 1 and x <= 0.
    const Problem problem{SparseMatrix(1, 1),
                          SparseMatrix::from_triplets(2, 1, {{0, 0, -1}, {1, 0, 1}}),
                          {-1, 0},
                          {1},
                          0,
                          make_layout({Cone::nonnegative(2)})};
    const auto holds = [&](Vector y) {
        return verify(problem, {{0}, std::move(y), {0, 0}, problem.layout}, Status::primal_infeasible, 1e-4).holds;
    };
    CHECK(holds({5, 5}));
    CHECK_FALSE(holds({5, 5.001}));
    CHECK_FALSE(holds({-5, -5}));
    CHECK_FALSE(verify(problem, {{-1}, {0, 0}, {0, 0}, problem.layout}, Status::dual_infeasible, 1e-4).holds);
}

TEST_CASE("what the verifier hands back lies in the cones, whatever it was given") {
    Random random(GENERATE(1, 2, 3));
    const Problem problem = in_small_cliques(max_cut(30, 4, random));
    REQUIRE(problem.layout->is_decomposed());
    const Point junk{random.vector(30), random.vector(problem.rows()), random.vector(problem.rows()), problem.layout};
    const Verdict verdict = verify(problem, junk, Status::optimal, 1e-4);
    CHECK_FALSE(verdict.holds);
    CHECK(slack_violation(junk) > 0.1);
    const Point whole = complete_blocks(verdict.point);
    CHECK(in_cone(whole.layout->cone(0), whole.s));
    CHECK(in_cone(whole.layout->cone(0), whole.y, 1e-6));
}

TEST_CASE("a point that is carried to the split problem stays feasible, and comes back") {
    Random random;
    const Problem problem = in_small_cliques(max_cut(30, 4, random));
    Point point{Vector(30, 5.0), random.vector(problem.rows()), problem.b, problem.layout};
    add_product(point.s, -1, problem.a, point.x);
    const auto split = split_cliques(problem);
    const Problem& pieces = split->result();
    const Point reduced = split->forward(point);
    Vector left = reduced.s;
    add_product(left, 1, pieces.a, reduced.x);
    CHECK(largest_difference(left, pieces.b) < 1e-12);
    for (Index k = 0; k < pieces.layout->count(); ++k)
        CHECK(in_cone(pieces.layout->cone(k), pieces.layout->part(reduced.s, k)));
    const Point back = split->backward(reduced, PointKind::optimum);
    CHECK(largest_difference(back.s, point.s) < 1e-12);
    CHECK(back.y == point.y);
}

TEST_CASE("a residual that rounding would hide is summed in double-double") {
    // In doubles  s + x₀ - x₁  loses the slack, and seems to be zero.
    Problem problem;
    problem.layout = make_layout({Cone::nonnegative(1)});
    problem.a = SparseMatrix::from_triplets(1, 2, {{0, 0, 1}, {0, 1, -1}});
    problem.p = SparseMatrix(2, 2);
    problem.b = {0};
    problem.c = {0, 0};
    const Point point{{1e17, 1e17}, {0}, {1}, problem.layout};
    CHECK(Residuals(problem).measure(point).primal_residual == 0);
    const Verdict verdict = verify(problem, point, Status::optimal, 1e-6);
    CHECK(verdict.measures.primal_residual == 1);
    CHECK_FALSE(verdict.holds);
}

}  // namespace chorda::testing
