// Each method as printed, against its paper's bound or invariant.
#include "support/catch.hpp"

#include "base/sampling.hpp"
#include "composite/primal_dual/afba.hpp"
#include "composite/primal_dual/alternating.hpp"
#include "composite/primal_dual/rank_one_sum.hpp"
#include "composite/prox/prox.hpp"
#include "support/numerics.hpp"

namespace chorda::composite::primal_dual {
namespace {

using testing::largest_difference;

Vector minus(Vector left, const Vector& right) {
    add_scaled(left, -1, right);
    return left;
}

Vector image_of(const Operator& map, const Vector& x) {
    Vector y(map->rows());
    map->apply(x, y);
    return y;
}

/// min c'x + curvature |x|²/2 on the box [-1, 1] with Lx = b, built around a known solution.
struct Planted {
    explicit Planted(double curvature) {
        Random random(3);
        solution = {random.vector(8), random.vector(4)};
        solution.x[0] = 1;
        const Operator map = dense_operator(4, 8, random.vector(32));
        Vector cost(8);
        map->apply_transposed(solution.y, cost);
        scale(cost, -1);
        add_scaled(cost, -curvature, solution.x);
        cost[0] -= 1;
        b = image_of(map, solution.x);
        saddle = {nullptr, plus_quadratic(box(-1, 1), cost, curvature),
                  map,     plus_quadratic(zero_function(), b),
                  nullptr, map->norm()};
    }
    Saddle saddle;
    Pair solution;
    Vector b;
    Pair origin{Vector(8, 0.0), Vector(4, 0.0)};
};

TEST_CASE("each AFBA case descends in the metric of Theorem 3.4") {
    const Planted planted(0);
    const Recipe recipe{GENERATE("snca", "spca", "sdca", "ppca", "pdca", "ppdca"), {}, true};
    Afba method(planted.saddle, recipe);
    method.start(planted.origin, 1);
    const auto given = method.parameters();
    const double theta = given.theta, mu = given.mu;
    // [I/γ + a L'σL, b L'; b L, I/σ + c LγL']
    const SparseMatrix map = entries_of(*planted.saddle.map);
    const auto blocks = [&](double a, double b, double c) {
        DenseMatrix matrix(12, 12);
        for (Index k = 0; k < 12; ++k) matrix(k, k) = 1 / (k < 8 ? given.primal_step : given.dual_step);
        map.for_each([&](Index i, Index j, double value) {
            matrix(8 + i, j) = matrix(j, 8 + i) = b * value;
            map.for_each([&](Index row, Index column, double other) {
                if (row == i) matrix(j, column) += a * given.dual_step * value * other;
                if (column == j) matrix(8 + i, 8 + row) += c * given.primal_step * value * other;
            });
        });
        return matrix;
    };
    const auto inverse = [](DenseMatrix matrix) {
        REQUIRE(cholesky(matrix));
        DenseMatrix result;
        DenseMatrix work;
        cholesky_invert(matrix, result, work);
        return result;
    };
    DenseMatrix mixed(12, 12);
    if (mu > 0) add_scaled(mixed.values, mu, inverse(blocks(0, 1 - theta, (1 - theta) * (2 - theta))).values);
    if (mu < 1) add_scaled(mixed.values, 1 - mu, inverse(blocks(2 - theta, -1, 0)).values);
    const DenseMatrix s = inverse(mixed);
    const DenseMatrix w =
        blocks(-(1 - mu) * (1 - theta) * (2 - theta), mu - (1 - mu) * (1 - theta) - theta, -mu * (2 - theta));
    const auto energy = [](const DenseMatrix& matrix, const Pair& one, const Pair& other) {
        Vector z = minus(one.x, other.x), image(12);
        for (const double entry : minus(one.y, other.y)) z.push_back(entry);
        symmetric_product(matrix, z, image);
        return dot(z, image);
    };
    for (int k = 0; k < 200; ++k) {
        const Pair before = method.state();
        method.step(0);
        const double descent = energy(w, method.point(), before);
        REQUIRE(descent >= 0);
        REQUIRE(energy(s, method.state(), planted.solution) <= energy(s, before, planted.solution) - descent + 1e-12);
    }
}

TEST_CASE("steps just beyond a case's condition are refused") {
    const auto [name, edge] = GENERATE(table<const char*, double>(
        {{"snca", 1}, {"spca", 1}, {"sdca", 4.0 / 3}, {"ppca", 1.0 / 3}, {"pdca", 1.0 / 3}, {"ppdca", 1}}));
    const Options options{.method = name, .max_iterations = 1};
    const SplitProblem problem{nullptr, nullptr, box(0, 0), identity(1)};
    CHECK_NOTHROW(solve(problem, options, {1, 0.99 * edge}));
    CHECK_THROWS_WITH(solve(problem, options, {1, 1.01 * edge}), containing("does not converge"));
}

TEST_CASE("PPCA's condition counts f, which the printed one drops") {
    const SplitProblem problem{squared_distance({1}), nullptr, box(0, 0), identity(1)};
    CHECK_NOTHROW(solve(problem, {.method = "ppca"}, {1, 0.24}));
    CHECK_THROWS(solve(problem, {.method = "ppca"}, {1, 0.26}));
}

TEST_CASE("SAMA and SADMM keep the bounds of Theorems 1 and 2") {
    const std::string name = GENERATE("sama", "sadmm", "sama-strong", "sama-accelerated");
    const Planted planted(name.size() > 5 ? 1 : 0);
    const Recipe recipe{name, {}, true};
    Alternating method(planted.saddle, recipe);
    method.start(planted.origin, 1);
    const double a = planted.saddle.map_norm;
    const double spread = square(std::sqrt(8.0) + norm(planted.b) / a);  // D²/a²
    const double start = square(norm(planted.solution.x)) / 2;
    const double multiplier = norm(planted.solution.y);
    for (Index count = 1; count < 1000; ++count) {
        method.step(0);
        const auto k = static_cast<double>(count);
        const auto [bound, beta] =
            name == "sama"          ? std::pair(5 * a / (k + 4) * (start + 9 * spread / (8 * (k + 3))),
                                                3.6 * a * (k + 5) / ((k + 1) * (k + 7)))
            : name == "sadmm"       ? std::pair(3 * a / (k + 2) * (start + 27 * spread / (8 * (k + 3))),
                                                12 * a * (k + 3) / ((k + 1) * (k + 10)))
            : name == "sama-strong" ? std::pair(9 * spread / (16 * (k + 3)), 18 * a * a / ((k + 1) * (k + 7)))
                                    : std::pair(27 * spread / (4 * square(k + 3)), 2 * a * a / (k + 1));
        const Vector residual = minus(image_of(planted.saddle.map, method.point().x), planted.b);
        const double excess = planted.saddle.g->value(method.point().x) - planted.saddle.g->value(planted.solution.x);
        REQUIRE(largest_difference(residual, method.residual()) < 1e-9);
        REQUIRE((excess <= bound && excess >= -multiplier * norm(residual) - 1e-12));
        REQUIRE(norm(residual) <= 2 * beta * multiplier + std::sqrt(2 * beta * bound));
    }
}

TEST_CASE("block-pda's average is that of Algorithm 2, and keeps the bound (6.46)") {
    constexpr Index p = 12, epochs = 100;
    Random random(5);
    const Operator map = dense_operator(5, p, random.vector(5 * p));
    const BlockProblem problem{map, random.vector(5), {l1_norm()}};
    const Result best = solve(problem, {.tolerance = 1e-9});
    REQUIRE(best.status == CHORDA_OPTIMAL);
    const double sigma = 0.05, tau = 1 / (sigma * 5);
    double mean = 0;
    for (Index seed = 1; seed <= 10; ++seed) {
        Saddle saddle{.map = map, .block_functions = std::vector<Function>(p, l1_norm()), .b = problem.b};
        for (Index j = 0; j <= p; ++j) saddle.block_starts.push_back(j);
        const Recipe recipe{
            "block-pda-averaged", {.primal_step = tau, .dual_step = sigma, .independent_draws = true}, true, seed};
        const auto method = make_block_pda(saddle, recipe);
        Vector x(p, 0.0), s = x, slope = x;
        method->start({x, Vector(5, 0.0)}, 1);
        Random draws(seed);
        for (Index k = 0; k < p * epochs; ++k) {
            if (k % p == 0) method->step(0);
            const double theta = 1.0 / static_cast<double>(k + 1);
            add_scaled(s, theta, minus(x, s));
            map->apply_transposed(minus(image_of(map, s), problem.b), slope);
            const Index i = draws.below(p);
            double next = x[i] - tau / p * sigma / theta * slope[i];
            l1_norm()->prox({&next, 1}, tau / p);
            s[i] += p * theta * (next - x[i]);
            x[i] = next;
        }
        REQUIRE(largest_difference(s, method->point().x) < 1e-8);
        mean += (l1_norm()->value(s) - best.objective +
                 sigma * p * epochs * square(norm(minus(image_of(map, s), problem.b))) / 2) /
                10;
    }
    CHECK(mean <= p * p / 2.0 * dot(best.x, best.x) / tau / (p * epochs));
}

TEST_CASE("SFDR's falling steps keep the bound of Theorem 2") {
    const Vector centre{0.9, 0.6, -0.5, -1, 0}, solution{0.65, 0.35, 0, 0, 0};
    const Saddle saddle{
        squared_distance(centre), box(0, 1), identity(5), conjugate(slab(Vector(5, 1.0), 1, 1)), nullptr, 1, true};
    const Recipe recipe{"sfdr-strong", {0.9}, true};
    const auto method = make_falling_sfdr(saddle, recipe);
    method->start({Vector(5, 0.0), Vector(5, 0.0)}, 1);
    const Vector subgradient{0, 0, -0.75, -1.25, -0.25};
    double step = 0.9, budget = 0;
    for (int n = 1; n <= 300; ++n) {
        method->step(0);
        step = std::sqrt(square(step * step / 2) + step * step) - step * step / 2;
        const double weighted = (1 - step) / square(step) * square(norm(minus(method->point().x, solution)));
        if (n == 1) budget = weighted + dot(subgradient, subgradient);
        REQUIRE(weighted <= budget);
    }
}

TEST_CASE("Frank-Wolfe and SVRF keep the bounds of Theorems 1 and 2") {
    const std::string name = GENERATE("frank-wolfe", "svrf", "svrf-stable");
    Random random(7);
    const Operator map = dense_operator(2000, 5, random.vector(10000));
    const Smooth loss = least_squares(map, image_of(map, {1, -1, 0.5, 0, 0}));
    const double least = solve(SplitProblem{loss, l1_ball(1)}, {.tolerance = 1e-10}).objective;
    const Result result =
        solve(OracleProblem{loss, l1_ball(1)},
              {.method = name, .tolerance = 1e-9, .max_iterations = 44, .preset = GENERATE("paper", "default")});
    for (const Report& report : result.history) {
        // The second epoch of Algorithm 4 starts its count anew.
        const Index k = name == "svrf" && report.iteration > 14 ? report.iteration - 14 : report.iteration;
        REQUIRE(report.objective - least <= 2 * loss->lipschitz() * 4 / static_cast<double>(k + 2));
        REQUIRE(report.objective - least <= report.error * (1 + report.objective) + 1e-9);
    }
    CHECK(result.objective - least < 2e-3);
}

TEST_CASE("a sketch gives back a matrix within its rank exactly") {
    Random random(9);
    RankOneSum sum(30, 20, 3, GENERATE(true, false), 1);
    const std::vector<Vector> lefts{random.vector(30), random.vector(30), random.vector(30)};
    DenseMatrix matrix(30, 20);
    for (Index k = 0; k < 50; ++k) {
        const Vector right = random.vector(20);
        sum.move(0.1, -2, lefts[k % 3], right);
        scale(matrix.values, 0.9);
        for (Index j = 0; j < 20; ++j) add_scaled(matrix.column(j), -0.2 * right[j], lefts[k % 3]);
    }
    CHECK(largest_difference(expand(sum.factors()).values, matrix.values) < 1e-12);
}

}  // namespace
}  // namespace chorda::composite::primal_dual
