// Projects a point on a polygon with 100,000 sides, which is nearly the unit disc, a block of sides at a time.
#include <chorda/incremental.hpp>
#include <cmath>
#include <cstdio>
#include <numbers>

int main() {
    using namespace chorda::composite;
    constexpr Index sides = 100'000;
    Vector normals(2 * sides);
    for (Index i = 0; i < sides; ++i) {
        const double angle = 2 * std::numbers::pi * std::numbers::phi * static_cast<double>(i);
        normals[i] = std::cos(angle);
        normals[sides + i] = std::sin(angle);
    }

    IncrementalProblem problem;
    problem.size = 2;
    problem.c = {-3, -4};
    problem.p = identity(2);
    problem.a = dense_operator(sides, 2, normals);
    problem.b.assign(sides, 1);

    IncrementalOptions options;
    options.method = "air-ig";
    options.max_iterations = 100;
    const Result result = solve(problem, options);
    std::printf("x = (%.3f, %.3f), violation %.1e\n", result.x[0], result.x[1], result.violation);
    return std::hypot(result.x[0] - 0.6, result.x[1] - 0.8) < 0.02 ? 0 : 1;
}
