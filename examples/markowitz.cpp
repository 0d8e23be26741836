// The portfolio whose daily returns stay nearest to a target, among those that meet it on average.
#include <chorda/primal_dual.hpp>
#include <cstdio>
#include <random>

int main() {
    using namespace chorda::composite;
    constexpr Index days = 500;
    constexpr Index assets = 10;
    constexpr double target = 0.6;
    std::mt19937 random(1);
    std::normal_distribution<double> noise;
    Vector returns;
    Vector means(assets, 0.0);
    for (Index asset = 0; asset < assets; ++asset) {
        for (Index day = 0; day < days; ++day) {
            returns.push_back(0.1 * asset + (0.2 + 0.2 * asset) * noise(random));
            means[asset] += returns.back() / days;
        }
    }

    const SplitProblem problem{.f = least_squares(dense_operator(days, assets, returns), Vector(days, target)),
                               .g = simplex(),
                               .h = slab(means, target, std::numeric_limits<double>::infinity())};
    const Result result = solve(problem, {.method = "sfdr"}, {.batch = 10});

    std::printf("%s: risk %.4f with the weights", chorda_status_name(result.status), 2 * result.objective);
    for (const double weight : result.x) std::printf(" %.3f", weight);
    std::printf("\n");
    return result.status == CHORDA_OPTIMAL && result.violation < 1e-3 ? 0 : 1;
}
