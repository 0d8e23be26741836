#include "base/random.hpp"
#include "problem/problem_builder.hpp"
#include "support/catch.hpp"
#include "verify/proof/definiteness.hpp"
#include "verify/proof/equations.hpp"

namespace chorda {
namespace {

// B B' for a banded B of whole numbers, which is exact, and singular with one column too few.
SparseMatrix whole_gram(Index order, Index columns, Index width, Random& random) {
    std::vector<Triplet> entries;
    for (Index k = 0; k < columns; ++k) {
        Vector column(std::min(width, order - k));
        for (double& value : column) value = static_cast<double>(1 + random.below(9));
        column[0] = 60;
        for (Index j = 0; j < length(column); ++j) {
            for (Index i = j; i < length(column); ++i) entries.push_back({k + i, k + j, column[i] * column[j]});
        }
    }
    return SparseMatrix::from_triplets(order, order, entries);
}

}  // namespace

TEST_CASE("A singular matrix is never proved definite, though Cholesky often passes it") {
    Random random;
    Index fooled = 0;
    for (int trial = 0; trial < 200; ++trial) {
        const Index order = trial % 2 == 0 ? 6 : 150;
        const SparseMatrix singular = whole_gram(order, order - 1, 6, random);
        fooled += SparseCholesky(singular).factor(singular) ? 1 : 0;
        CHECK_FALSE(DefinitenessTest().holds(singular, {}));
        const SparseMatrix definite = whole_gram(order, order, 6, random);
        CHECK(DefinitenessTest().holds(definite, {}));
        CHECK_FALSE(DefinitenessTest().holds(definite, Vector(definite.nonzeros(), 2000.0)));
    }
    CHECK(fooled > 20);
}

TEST_CASE("A sum of balls holds the exact sum, and is exact where it can be") {
    BallSum sum;
    sum.add_product({3}, {7});
    CHECK(sum.value().radius == 0);
    for (const double term : {1e30, 1e-30, -1e30, -21.0}) sum.add({term});
    CHECK(sum.value().lower() <= 1e-30);
    CHECK(sum.value().upper() >= 1e-30);
    CHECK((Ball{1e-200} * Ball{1e-200}).upper() > 0);
    CHECK_FALSE((Ball{1e200} * Ball{1e200}).lower() > 0);
}

TEST_CASE("Equations are enclosed only if they are regular, or exactly dependent") {
    const auto enclosure = [](double twice) -> std::optional<Balls> {
        // 3 u = 1 + v, and about twice that.
        const AffineMap map(2, 2,
                            {{0, 0, {3}}, {0, 1, {-1}}, {0, 2, {-1}}, {1, 0, {6}}, {1, 1, {-2}}, {1, 2, {-twice}}});
        const ProvedEquations equations(map, {1, 1});
        return equations.is_regular() ? equations.enclose({1.0 / 3, 0, 1}) : std::nullopt;
    };
    const Balls found = enclosure(2).value_or(Balls(1));
    CHECK(found[0].radius > 1e-17);
    CHECK(found[0].radius < 1e-15);
    CHECK_FALSE(enclosure(std::nextafter(2.0, 3.0)));
}

TEST_CASE("The builder records what packing and cancellation may have lost") {
    ProblemBuilder builder;
    builder.add_variables(2);
    builder.add_cone(Cone::psd(2));
    builder.add_psd_entry(0, 1, 0, 0, 1);
    builder.add_packed_entry(0, 1, 0, 1, 1e6);
    builder.add_packed_entry(0, 0, 1, 1, 1 - 1e6);
    DataErrors errors;
    builder.build(&errors);
    CHECK(errors.unpacks_exactly == std::vector<char>{1, 1, 0});
    REQUIRE(errors.bounds.size() == 1);
    CHECK(errors.bounds[0].value > 1e6 * machine_epsilon);
}

}  // namespace chorda
