#include "linalg/sparse/echelon.hpp"

#include "support/catch.hpp"

#include "base/exact_sum.hpp"
#include "base/random.hpp"
#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::testing {
namespace {

SparseMatrix random_sparse_matrix(Index rows, Index columns, Random& random) {
    std::vector<Triplet> entries;
    for (Index j = 0; j < columns; ++j) {
        entries.push_back({j % rows, j, 3});
        for (Index k = 0; k < 2; ++k) entries.push_back({random.below(rows), j, random.symmetric()});
    }
    return SparseMatrix::from_triplets(rows, columns, entries);
}

}  // namespace

TEST_CASE("elimination finds the dependent columns, and what they are made of") {
    Random random(GENERATE(1, 2, 3));
    const SparseMatrix matrix =
        sparse_product(random_sparse_matrix(40, 20, random), random_sparse_matrix(20, 26, random));
    const Echelon echelon(matrix, infinity);
    REQUIRE(echelon.dependent().size() == 6);

    Vector weights = random.vector(26);
    Vector sum = sparse_product(matrix, weights);
    echelon.fold(weights);
    add_product(sum, -1, matrix, weights);
    CHECK(norm(sum) < 1e-9);
    for (const Index j : echelon.dependent()) CHECK(weights[j] == 0);

    Vector z = random.vector(40);
    Vector values = transposed_product(matrix, z);
    values[echelon.dependent()[0]] += 0.5;
    const Vector mismatches = echelon.mismatches(values, Vector(26, 1.0), 1e-9);
    CHECK(mismatches[0] == Approx(0.5));
    CHECK(std::ranges::count(mismatches, 0.0) == 5);

    echelon.solve_pivots(z);
    CHECK(norm(transposed_product(matrix, z)) < 1e-10 * norm(z));
    CHECK(Echelon(matrix, 0).dependent().empty());
}

TEST_CASE("an exact sum loses nothing, or says that it has") {
    ExactSum sum;
    for (const double term : {1e100, 1.0, 1e-100, -1e100, -1.0}) sum.add_product(term, 1);
    CHECK(sum.value() == 1e-100);
    sum.clear();
    sum.add_product(0.1, 10);
    sum.add_product(-1, 1);
    CHECK(sum.value() == 0x1p-54);
    sum.add_product(1e-200, 1e-200);
    CHECK(std::isnan(sum.value()));
}

}  // namespace chorda::testing
