#include "support/catch.hpp"

#include "linalg/conjugate_gradient.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

std::vector<Triplet> random_entries(Index rows, Index columns, Index count, Random& random) {
    std::vector<Triplet> entries(count);
    for (Triplet& entry : entries) entry = {random.below(rows), random.below(columns), random.symmetric()};
    return entries;
}

SparseMatrix random_sparse(Index rows, Index columns, Index count, Random& random) {
    return SparseMatrix::from_triplets(rows, columns, random_entries(rows, columns, count, random));
}

// The upper triangle of I + A'A.
SparseMatrix random_definite(Index order, Index entries, Random& random) {
    const Vector ones(order, 1.0);
    return weighted_gram(random_sparse(order, order, entries, random), ones, SparseMatrix::diagonal(ones));
}

Vector symmetric_image(const SparseMatrix& triangle, ConstSpan x) {
    Vector image(x.size(), 0.0);
    add_symmetric_product(image, 1, triangle, x);
    return image;
}

TEST_CASE("triplets in any order add up to a sorted matrix with the same products") {
    Random random(61);
    const std::vector<Triplet> entries = random_entries(9, 6, 60, random);
    const SparseMatrix a = SparseMatrix::from_triplets(9, 6, entries);
    std::pair<Index, Index> last{-1, -1};
    a.for_each([&](Index i, Index j, double) { CHECK(std::exchange(last, {j, i}) < std::pair{j, i}); });
    CHECK((transpose(transpose(a)) == a));

    const Vector x = random.vector(6);
    Vector expected(9, 1.0);
    for (const Triplet& entry : entries) expected[entry.row] += 2 * entry.value * x[entry.column];
    Vector plain(9, 1.0);
    Vector transposed(9, 1.0);
    add_product(plain, 2, a, x);
    add_transposed_product(transposed, 2, transpose(a), x);
    CHECK(largest_difference(plain, expected) < 1e-14);
    CHECK(largest_difference(transposed, expected) < 1e-14);
}

TEST_CASE("rows are moved, dropped and scaled") {
    SparseMatrix a = move_rows(SparseMatrix::diagonal(Vector{1, 2, 3}), {1, -1, 3}, 4);
    scale_entries(a, Vector{1, 10, 1, 100}, Vector{2, 1, -1});
    CHECK((a == SparseMatrix::from_triplets(4, 3, {{1, 0, 20}, {3, 2, -300}})));
}

TEST_CASE("the weighted Gram matrix acts as its factors do, with a pattern that ignores the values") {
    Random random(62);
    const SparseMatrix a = random_sparse(20, 12, 30, random);
    const SparseMatrix extra = random_definite(12, 10, random);
    const Vector weight = random.vector(20);
    const Vector x = random.vector(12);
    Vector inner(20, 0.0);
    add_product(inner, 1, a, x);
    Vector expected = symmetric_image(extra, x);
    add_transposed_product(expected, 1, a, product(inner, weight));

    const SparseMatrix gram = weighted_gram(a, weight, extra);
    CHECK(largest_difference(symmetric_image(gram, x), expected) < 1e-13);
    CHECK(gram.same_pattern(weighted_gram(a, Vector(20, 0.0), extra)));
}

TEST_CASE("a sparse Cholesky factor solves, again after new values, and reports an indefinite matrix") {
    Random random(63);
    // The larger one fills in enough to be supernodal.
    for (const auto& [order, entries] : {std::pair<Index, Index>{1, 1}, {50, 60}, {300, 2500}}) {
        INFO("order " << order);
        const SparseMatrix matrix = random_definite(order, entries, random);
        SparseCholesky factor(matrix);
        CHECK(!factor.factor(matrix, -1e3));
        for (const double shift : {0.0, 3.0}) {
            REQUIRE(factor.factor(matrix, shift));
            const Vector x = random.vector(order);
            Vector solved = symmetric_image(matrix, x);
            add_scaled(solved, shift, x);
            factor.solve(solved);
            CHECK(largest_difference(solved, x) < 1e-12);
        }
    }
}

TEST_CASE("a quasi-definite factor solves") {
    Random random(64);
    std::vector<Triplet> entries = random_entries(12, 20, 50, random);
    for (Triplet& entry : entries) entry.column += 12;
    for (Index i = 0; i < 32; ++i) entries.push_back({i, i, i < 12 ? 0.5 : -2});
    const SparseMatrix matrix = SparseMatrix::from_triplets(32, 32, entries);
    SparseCholesky factor(matrix, SparseCholesky::Kind::quasi_definite);
    REQUIRE(factor.factor(matrix));
    const Vector x = random.vector(32);
    Vector solved = symmetric_image(matrix, x);
    factor.solve(solved);
    CHECK(largest_difference(solved, x) < 1e-12);
}

TEST_CASE("conjugate gradients take a step per distinct eigenvalue, and one with an exact preconditioner") {
    Random random(65);
    Vector diagonal(60);
    for (Index i = 0; i < 60; ++i) diagonal[i] = static_cast<double>(1 + 3 * (i % 4));
    const Vector rhs = random.vector(60);
    const auto apply = [&](ConstSpan in, Span out) { copy(product(in, diagonal), out); };
    const auto invert = [&](ConstSpan in, Span out) { copy(quotient(in, diagonal), out); };
    ConjugateGradient solver;
    Vector x(60, 0.0);
    CHECK(solver.solve(apply, ConjugateGradient::unpreconditioned, rhs, x, 1e-10, 100) == 4);
    CHECK(largest_difference(x, quotient(rhs, diagonal)) < 1e-10);
    CHECK(solver.solve(apply, ConjugateGradient::unpreconditioned, rhs, x, 1e-10, 100) == 0);
    fill(x, 0);
    CHECK(solver.solve(apply, invert, rhs, x, 1e-10, 100) == 1);
}

}  // namespace
}  // namespace chorda::testing
