#include <catch2/catch.hpp>

#include "base/threads.hpp"
#include "linalg/least_norm.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

// A cubic grid with a dense border. The diagonal dominates, and is negative at every third unknown if `mixed`.
SparseMatrix bordered_grid(Index side, Index border, bool mixed, Random& random) {
    const Index order = side * side * side + border;
    std::vector<Triplet> entries;
    Vector diagonal(order, 0.1);
    const auto join = [&](Index i, Index j) {
        entries.push_back({i, j, random.symmetric()});
        for (const Index end : {i, j}) diagonal[end] += std::abs(entries.back().value);
    };
    for (Index j = 0; j < order; ++j) {
        for (const Index step : {Index{1}, side, side * side}) {
            if (j < order - border && j / step % side > 0) join(j - step, j);
        }
        for (Index i = j % 7; j >= order - border && i < j; i += 7) join(i, j);
    }
    for (Index j = 0; j < order; ++j) entries.push_back({j, j, mixed && j % 3 == 0 ? -diagonal[j] : diagonal[j]});
    return SparseMatrix::from_triplets(order, order, entries);
}

}  // namespace

TEST_CASE("a supernodal factor solves definite and quasi-definite systems, on any number of threads") {
    const ThreadTeam team(GENERATE(1, 3));
    const bool mixed = GENERATE(false, true);
    Random random(4);
    const SparseMatrix matrix = bordered_grid(12, GENERATE(0, 450), mixed, random);
    SparseCholesky factor(matrix, mixed ? SparseCholesky::Kind::quasi_definite : SparseCholesky::Kind::definite);
    REQUIRE(factor.is_supernodal());
    for (const double shift : {0.0, 0.05}) {
        REQUIRE(factor.factor(matrix, shift));
        const Vector x = random.vector(matrix.rows);
        Vector side(x.size(), 0.0);
        add_symmetric_product(side, 1, matrix, x);
        add_scaled(side, shift, x);
        factor.solve(side);
        CHECK(largest_difference(side, x) < 1e-10);
    }
    CHECK(factor.positive_pivots() == (mixed ? matrix.rows - (matrix.rows + 2) / 3 : matrix.rows));
    if (!mixed) CHECK_FALSE(factor.factor(matrix, -30));
}

TEST_CASE("the least-norm solution grows where columns are all but dependent, and not where they are") {
    const auto size_for = [](double angle) {
        const auto columns = SparseMatrix::from_triplets(2, 2, {{0, 0, 1}, {0, 1, 1}, {1, 1, angle}});
        return norm(least_norm_solution(columns, {0, 1e-4}, 10, 1e-6));
    };
    CHECK(size_for(1e-3) == Approx(0.1));
    CHECK(size_for(0) == Approx(5e-5));
}

}  // namespace chorda::testing
