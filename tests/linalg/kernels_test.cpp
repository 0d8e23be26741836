#include "support/catch.hpp"

#include "base/threads.hpp"
#include "linalg/sparse/divider.hpp"
#include "support/scalars.hpp"

namespace chorda::testing {

TEST_CASE("double-double arithmetic keeps thirty digits") {
    const DoubleDouble third = DoubleDouble(1) / 3;
    const auto is_zero = [](DoubleDouble value) { return std::abs(value.high) < 1e-30; };
    CHECK(third.low != 0);
    CHECK(is_zero(3 * third - 1));
    CHECK(is_zero(square(sqrt(third)) - third));
    CHECK(is_zero(2 * square(root_half<DoubleDouble>) - 1));
    CHECK(is_zero(exp(DoubleDouble(1)) - DoubleDouble(2.718281828459045, 1.4456468917292502e-16)));
    CHECK(is_zero(log(exp(-20 * third)) / 20 + third));
    CHECK(is_zero(pow(DoubleDouble(8), third) - 2));
    CHECK(DoubleDouble(1, 1e-20) > 1);
}

TEMPLATE_TEST_CASE("the product agrees with plain loops in every form", "", float, double, Complex, DoubleDouble) {
    using Sizes = std::array<Index, 3>;
    const Sizes sizes = GENERATE(Sizes{1, 1, 1}, Sizes{7, 3, 9}, Sizes{53, 300, 11}, Sizes{410, 30, 101});
    Random random(1);
    const auto a = random_dense<TestType>(sizes[0], sizes[1], random);
    const auto b = random_dense<TestType>(sizes[1], sizes[2], random);
    const Dense<TestType> expected = plain_product(a, b);
    Dense<TestType> a_flipped;
    Dense<TestType> b_flipped;
    transpose(a, a_flipped);
    transpose(b, b_flipped);
    for_each_instruction_set([&](const char* name) {
        CAPTURE(name, sizes);
        const ThreadTeam team(3);
        Dense<TestType> c;
        multiply(c, a, Form::plain, b, Form::plain);
        CHECK(roundings_between(c, expected) < 1000);
        multiply(c.view(),
                 {a_flipped.view(), Form::transposed, b_flipped.view(), Form::transposed, -1, nullptr, true, true});
        Dense<TestType> upper = expected;
        for (Index j = 0; j < upper.columns; ++j) {
            for (Index i = j; i < upper.rows; ++i) upper(i, j) = 0;
        }
        CHECK(roundings_between(c, upper) < 1000);
    });
}

TEMPLATE_TEST_CASE("the dense factor solves and inverts", "", float, double, Complex, DoubleDouble) {
    const Index order = GENERATE(1, 13, 211);
    Random random(2);
    const auto matrix = random_definite<TestType>(order, random);
    const auto x = random_dense<TestType>(order, 1, random);
    const Dense<TestType> image = plain_product(matrix, x);
    for_each_instruction_set([&](const char* name) {
        CAPTURE(name, order);
        Dense<TestType> factor = matrix;
        REQUIRE(cholesky(factor));
        Dense<TestType> solved = image;
        cholesky_solve(factor, solved.values);
        CHECK(roundings_between(solved, x) < 300);
        symmetric_product(matrix, x.values, solved.values);
        CHECK(roundings_between(solved, image) < 300.0 * order);
        Dense<TestType> inverse;
        cholesky_invert(factor, inverse, solved);
        CHECK(roundings_between(plain_product(inverse, image), x) < 300);
    });
}

TEST_CASE("a dense factor does not depend on the number of threads") {
    Random random(3);
    DenseMatrix one = random_definite<double>(900, random);
    DenseMatrix several = one;
    for (DenseMatrix* matrix : {&one, &several}) {
        const ThreadTeam team(matrix == &one ? 1 : 4);
        REQUIRE(cholesky(*matrix));
    }
    CHECK(largest_difference(one.values, several.values) == 0);
}

TEMPLATE_TEST_CASE("dividing by a sparse matrix undoes the product with it", "", double, Complex, DoubleDouble) {
    constexpr Index order = 120;
    Random random(4);
    Dense<TestType> matrix = random_definite<TestType>(order, random);
    std::vector<Triplet> pattern;
    std::vector<TestType> values;
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
            if (i > j && random.uniform() > 0.04) matrix(i, j) = matrix(j, i) = 0;
            if (matrix(i, j) == TestType{}) continue;
            pattern.push_back({i, j, 1});
            values.push_back(matrix(i, j));
        }
    }
    const SparseMatrix lower = SparseMatrix::from_triplets(order, order, pattern);
    SparseDivider<TestType> divider(Elimination(lower), lower);
    CHECK(divider.work_per_row() < 0.6 * order * order);
    REQUIRE(divider.factor(values));
    const auto x = random_dense<TestType>(101, order, random);
    Dense<TestType> solved = plain_product(x, matrix);
    divider.divide(solved.view(), solved.view());
    CHECK(roundings_between(solved, x) < 300);
    values[0] = -values[0];
    CHECK_FALSE(divider.factor(values));
}

}  // namespace chorda::testing
