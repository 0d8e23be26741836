// Splits a matrix into one of low rank and a few outliers:  min |L|_* + |S|_1/√n  subject to  L + S = M.
#include <chorda/primal_dual.hpp>
#include <cmath>
#include <cstdio>
#include <random>

int main() {
    using namespace chorda::composite;
    constexpr Index order = 40;
    constexpr Index size = order * order;
    std::mt19937 random(1);
    Vector low_rank;
    Vector observed;
    for (Index i = 0; i < order; ++i) {
        for (Index j = 0; j < order; ++j) {
            low_rank.push_back(std::sin(i + 2 * j));
            observed.push_back(low_rank.back() + (random() % 20 == 0 ? 50 : 0));
        }
    }
    std::vector<Index> starts{0};
    std::vector<Index> rows;
    for (Index k = 0; k < 2 * size; ++k) {
        rows.push_back(k % size);
        starts.push_back(k + 1);
    }
    const Vector ones(2 * size, 1.0);
    const Operator sum = sparse_operator({size, 2 * size, starts.data(), rows.data(), ones.data()});

    const BlockProblem problem{sum, observed, {nuclear_norm(order, order), l1_norm(1 / std::sqrt(order))}, {size}};
    const Result result = solve(problem, {.tolerance = 1e-6});

    const double error = std::sqrt(2 * squared_distance(low_rank)->value(ConstSpan(result.x).first(size))) / order;
    std::printf("%s: the low-rank part is off by %.1e an entry\n", chorda_status_name(result.status), error);
    return result.status == CHORDA_OPTIMAL && error < 1e-3 ? 0 : 1;
}
