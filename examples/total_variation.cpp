// Denoises an image of a square:  min |x - noisy|²/2 + weight TV(x).
#include <chorda/primal_dual.hpp>
#include <cstdio>
#include <random>

int main() {
    using namespace chorda::composite;
    constexpr Index side = 64;
    std::mt19937 random(1);
    std::normal_distribution<double> noise(0, 0.2);
    Vector clean;
    Vector noisy;
    for (Index k = 0; k < side * side; ++k) {
        clean.push_back(k % side > 20 && k % side < 44 && k / side > 20 && k / side < 44 ? 1 : 0);
        noisy.push_back(clean.back() + noise(random));
    }

    const Result result =
        solve(SplitProblem{.f = squared_distance(noisy), .h = group_norm(2, 0.3), .map = image_gradient(side, side)});

    const Smooth error = squared_distance(clean);
    const double share = error->value(result.x) / error->value(noisy);
    std::printf("%s: %.1f%% of the noise is left\n", chorda_status_name(result.status), 100 * share);
    return result.status == CHORDA_OPTIMAL && share < 0.1 ? 0 : 1;
}
