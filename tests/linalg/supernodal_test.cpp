#include "support/catch.hpp"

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
    if (!mixed) CHECK_FALSE(factor.factor(matrix, -30));
}

TEST_CASE("both kinds of sparse factor give thirty digits in double-double") {
    Random random(5);
    const Index side = GENERATE(2, 9);
    const SparseMatrix matrix = bordered_grid(side, 0, true, random);
    SparseFactor<DoubleDouble> factor(matrix, Definiteness::quasi_definite);
    CHECK(factor.is_supernodal() == (side == 9));
    REQUIRE(factor.factor(matrix, converted<DoubleDouble>(matrix.value), 0, {}));
    const auto x = converted<DoubleDouble>(random.vector(matrix.rows));
    std::vector<DoubleDouble> solved(x.size());
    add_symmetric_product(solved, 1, matrix, x);
    factor.solve(solved);
    add_scaled(solved, -1, x);
    CHECK(norm(solved) < 1e-28);
}

TEST_CASE("a pivot that cancels is replaced in a quasi-definite factor, if a size is given") {
    const auto matrix = SparseMatrix::from_triplets(2, 2, {{0, 0, 1}, {0, 1, 1}, {1, 1, 1}});
    SparseCholesky factor(matrix, Definiteness::quasi_definite);
    CHECK_FALSE(factor.factor(matrix));
    REQUIRE(factor.factor(matrix, matrix.value, 0, {.replacement = 1e-8}));
    Vector x{2, 2};
    factor.solve(x);
    CHECK(x[0] + x[1] == Approx(2));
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
