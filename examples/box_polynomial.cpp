// Descends a cubic on a box from two starts. Both ends are stationary, and only one is the minimum.
#include <chorda/majorization.hpp>
#include <cmath>
#include <cstdio>

int main() {
    using namespace chorda::majorization;
    const Term cubic = polynomial({{2, {0, 0, 1}}, {5, {1, 1, 1}}, {5, {0, 2, 2}}, {8, {2, 2, 2}}});
    const auto box = chorda::composite::box(Vector{-100, -78, -123}, Vector{1000, 802, 77});
    double least = 0;
    for (const Vector& start : {Vector{-50, 400, -100}, Vector{500, 400, 50}}) {
        const Result result = solve({cubic, start, box});
        std::printf("%s: %.0f at (%.2f, %.2f, %.2f)\n", name_of(result.status), result.objective, result.x[0],
                    result.x[1], result.x[2]);
        least = std::fmin(least, result.objective);
    }
    return std::round(least) == -158'372'760 ? 0 : 1;
}
