#include "support/catch.hpp"

#include "linalg/panel.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

DenseMatrix flipped(const DenseMatrix& matrix) {
    DenseMatrix result(matrix.columns, matrix.rows);
    for (Index j = 0; j < matrix.columns; ++j) {
        for (Index i = 0; i < matrix.rows; ++i) result(j, i) = matrix(i, j);
    }
    return result;
}

DenseMatrix operator*(const DenseMatrix& left, const DenseMatrix& right) {
    DenseMatrix result(left.rows, right.columns);
    for (Index j = 0; j < right.columns; ++j) {
        for (Index k = 0; k < left.columns; ++k) add_scaled(result.column(j), right(k, j), left.column(k));
    }
    return result;
}

DenseMatrix identity(Index order) {
    DenseMatrix matrix(order, order);
    add_to_diagonal(matrix, 1);
    return matrix;
}

bool nearly_equal(const DenseMatrix& left, const DenseMatrix& right) {
    return left.rows == right.rows && largest_difference(left.values, right.values) < 1e-11;
}

Panel panel_of(const DenseMatrix& matrix) {
    Panel panel;
    panel.reshape(matrix.rows, matrix.columns);
    std::ranges::copy(flipped(matrix).values, panel.row(0));
    return panel;
}

DenseMatrix matrix_of(const Panel& panel) {
    DenseMatrix by_rows(panel.width, panel.rows);
    std::copy_n(panel.row(0), by_rows.values.size(), by_rows.data());
    return flipped(by_rows);
}

TEST_CASE("the norm neither overflows nor underflows, and a NaN is noticed") {
    for (const double size : {1.0, 1e200, 1e-200}) CHECK(norm(Vector{3 * size, -4 * size}) / size == Approx(5));
    CHECK(norm(Vector{}) == 0);
    CHECK(max_abs(Vector{1, -7, 2}) == 7);
    CHECK(all_finite(Vector{1e308, 1e308}));
    CHECK(!all_finite(Vector{1, not_a_number}));
    CHECK(!all_finite(Vector{-infinity, 1}));
}

TEST_CASE("dense products agree with their definition, in every form") {
    Random random(51);
    for (const Index inner : {0, 1, 6}) {
        const DenseMatrix a = random_matrix(5, inner, random);
        const DenseMatrix b = random_matrix(inner, 3, random);
        DenseMatrix c = random_matrix(2, 2, random);
        multiply(c, a, Form::plain, b, Form::plain);
        CHECK(nearly_equal(c, a * b));
        scale(c.values, -2);
        multiply(c, flipped(a), Form::transposed, flipped(b), Form::transposed, 3, true);
        CHECK(nearly_equal(c, a * b));
        outer_product(c, b, Form::transposed);
        mirror_lower(c);
        CHECK(nearly_equal(c, flipped(b) * b));
    }
}

TEST_CASE("packing keeps inner products") {
    Random random(52);
    const DenseMatrix a = with_eigenvalues(random.vector(6), random);
    const DenseMatrix b = with_eigenvalues(random.vector(6), random);
    CHECK(dot(packed(a), packed(b)) == Approx(dot(a.values, b.values)));
    DenseMatrix back;
    unpack(packed(a), 6, back);
    CHECK(nearly_equal(back, a));
}

TEST_CASE("a Cholesky factor solves and inverts, and an indefinite matrix has none") {
    Random random(53);
    const DenseMatrix matrix = with_eigenvalues({0.1, 1, 2, 3, 4}, random);
    DenseMatrix factor = matrix;
    REQUIRE(cholesky(factor));
    const DenseMatrix x = random_matrix(5, 1, random);
    DenseMatrix solved = matrix * x;
    cholesky_solve(factor, solved.values);
    CHECK(nearly_equal(solved, x));

    DenseMatrix inverse;
    cholesky_invert(factor, inverse, solved);
    CHECK(nearly_equal(inverse * matrix, identity(5)));

    DenseMatrix indefinite = with_eigenvalues({-1e-6, 1, 2}, random);
    CHECK(!cholesky(indefinite));
}

TEST_CASE("the eigensolver finds planted eigenvalues and the shift to PSD") {
    Random random(54);
    const Vector planted{-2, 0, 0, 1, 1, 5};
    const DenseMatrix matrix = with_eigenvalues(planted, random);
    SymmetricEigen eigen;
    DenseMatrix work = matrix;
    CHECK(largest_difference(eigen.decompose(work), planted) < 1e-13);
    CHECK(nearly_equal(flipped(work) * work, identity(6)));

    work = matrix;
    CHECK(eigen.shift_to_psd(work) == Approx(2));
    work = matrix;
    eigen.project_on_psd(work);
    CHECK(largest_difference(eigen.eigenvalues(work), Vector{0, 0, 0, 1, 1, 5}) < 1e-13);
    CHECK(!eigen.is_psd(matrix));
    CHECK(eigen.is_psd(with_eigenvalues({0, 1, 2}, random)));

    work = matrix;
    work(3, 1) = not_a_number;
    CHECK(std::isnan(eigen.eigenvalues(work)[0]));
}

TEST_CASE("panel products agree with their definition on every instruction set") {
    for_each_instruction_set([](const char* set) {
        Random random(55);
        for (const auto& [order, width] : {std::pair<Index, Index>{8, 8}, {19, 8}, {37, 24}, {50, 40}}) {
            INFO(set << ", order " << order << ", width " << width);
            const DenseMatrix x = random_matrix(order, width, random);
            const DenseMatrix small = with_eigenvalues(random.vector(width), random);
            const DenseMatrix large = with_eigenvalues(random.vector(order), random);
            Panel result;
            multiply(result, panel_of(x), Form::plain, panel_of(small));
            CHECK(nearly_equal(matrix_of(result), x * small));
            multiply(result, panel_of(x), Form::transposed, panel_of(large * x));
            CHECK(nearly_equal(matrix_of(result), flipped(x) * large * x));

            const Vector shifts = random.vector(width);
            multiply_packed(result, packed(large), 2, panel_of(x), shifts.data());
            DenseMatrix expected = large * x;
            scale(expected.values, 2);
            for (Index j = 0; j < width; ++j) add_scaled(expected.column(j), -shifts[j], x.column(j));
            CHECK(nearly_equal(matrix_of(result), expected));

            Vector sum = packed(large);
            packed_outer_product(sum, -1, panel_of(x * small), panel_of(x), width, result);
            add_scaled(sum, 1, packed(large));
            CHECK(largest_difference(sum, packed(x * small * flipped(x))) < 1e-11);
        }
    });
}

TEST_CASE("a panel's inverse Cholesky factor orthonormalizes, and refuses dependent columns") {
    for_each_instruction_set([](const char* set) {
        INFO(set);
        Random random(56);
        DenseMatrix x = random_matrix(40, 16, random);
        Panel gram = panel_of(flipped(x) * x);
        Panel inverse;
        REQUIRE(inverse_cholesky(gram, inverse, 1e-8));
        const DenseMatrix basis = x * flipped(matrix_of(inverse));
        CHECK(nearly_equal(flipped(basis) * basis, identity(16)));

        copy(x.column(2), x.column(9));
        gram = panel_of(flipped(x) * x);
        CHECK(!inverse_cholesky(gram, inverse, 1e-8));
    });
}

}  // namespace
}  // namespace chorda::testing
