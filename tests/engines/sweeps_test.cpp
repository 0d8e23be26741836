#include "engines/low_rank/sweeps.hpp"

#include "support/catch.hpp"

#include "base/threads.hpp"
#include "engines/low_rank/factor_kernels.hpp"
#include "engines/low_rank/slack_bracket.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

// Each vertex is joined to the next and to the fifth after it. The last has no edge.
SparseMatrix ring_cost(Index order, Random& random) {
    std::vector<Triplet> entries;
    for (Index i = 0; i < order; ++i) entries.push_back({i, i, random.symmetric()});
    for (Index i = 0; i + 1 < order; ++i) {
        for (const Index step : {1, 5}) entries.push_back({i, (i + step) % (order - 1), random.symmetric()});
    }
    return both_triangles(SparseMatrix::from_triplets(order, order, entries));
}

Panel unit_rows(Index order, Index width, Random& random) {
    Panel factor;
    factor.reshape(order, width);
    for (Index i = 0; i < order; ++i) {
        const Span row(factor.row(i), factor.row(i + 1));
        copy(random.vector(width), row);
        scale(row, 1 / norm(row));
    }
    return factor;
}

double cost_of(const SparseMatrix& cost, const Panel& factor) {
    double sum = 0;
    const auto row = [&](Index i) { return ConstSpan(factor.row(i), factor.row(i + 1)); };
    cost.for_each([&](Index i, Index j, double value) { sum += value * dot(row(i), row(j)); });
    return sum;
}

}  // namespace

TEST_CASE("sweeps that run together on threads are those that run in turn, and each lowers the cost") {
    Random random(7);
    const Index order = 9000;
    const SparseMatrix cost = ring_cost(order, random);
    Sweeps sweeps(cost);
    Panel in_turn = unit_rows(order, GENERATE(8, 16, 40), random);
    Panel together = in_turn;
    const Vector overshoots{0, 0.3, 0.6, 0.9, 0.99, 0.5, 0.2, 0};
    for (const double& overshoot : overshoots) {
        const ThreadTeam team(1);
        const double before = cost_of(cost, in_turn);
        sweeps.run(in_turn, {&overshoot, 1});
        CHECK(cost_of(cost, in_turn) < before);
    }
    const ThreadTeam team(2);
    sweeps.run(together, overshoots);
    CHECK(largest_difference(entries_of(in_turn), entries_of(together)) == 0);
    CHECK(square(norm(entries_of(together))) == Approx(order).epsilon(1e-12));
}

TEST_CASE("Cholesky factors bracket the slack's least eigenvalue, within their budget") {
    const SparseMatrix cost = SparseMatrix::from_triplets(2, 2, {{0, 0, 1}, {1, 0, 3}, {0, 1, 3}, {1, 1, 2}});
    const Vector multipliers{1, 2};  // the eigenvalues are then -3 and 3
    const SharedRows whole;
    SlackBracket bracket(cost, whole);
    CHECK(!bracket.first_definite(multipliers, Vector{4}, 0));
    CHECK(!bracket.first_definite(multipliers, Vector{1, 2.9}, 1));
    CHECK(bracket.first_definite(multipliers, Vector{2.9, 3.1, 4}, 1) == 3.1);
}

}  // namespace chorda::testing
