// Each majorizer against Definition 2, and the paper's printed ones.
#include <numeric>
#include "support/catch.hpp"

#include "applications/majorization/diagonal_bound.hpp"
#include "composite/majorization/examples.hpp"
#include "composite/majorization/piece_majorizer.hpp"
#include "composite/majorization/univariate.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "support/numerics.hpp"

namespace chorda::majorization {
namespace {

using namespace examples;

bool never() { return false; }

PieceMajorizer majorizer_at(const Term& term, const Vector& x) {
    PieceMajorizer piece(Parts::of(term).plain, length(x), false, never);
    DenseMatrix scratch(piece.coefficients.rows, length(x));
    piece.expand(x, scratch);
    return piece;
}

Vector moved(Vector x, double factor, const Vector& p) {
    add_scaled(x, factor, p);
    return x;
}

composite::Operator indefinite_matrix(Random& random) {
    return composite::dense_operator(5, 5, testing::with_eigenvalues({-3, -1, 0, 1, 2}, random).values);
}

TEST_CASE("a majorizer lies above its function, and has its value and slope at the point") {
    Random random(1);
    const Term mixed =
        polynomial({{1.5, {0, 1, 2, 3, 4}}, {-2, {1, 0, 1, 1}}, {1, {2, 2, 4, 4}}, {-1, {3, 3, 3}}, {4, {}}});
    const std::vector<Term> terms{smooth(cosine()),
                                  concave(minus_exponential()),
                                  convex(composite::squared_distance(random.vector(5), 3)),
                                  -convex(composite::squared_distance(random.vector(5), 3)),
                                  mixed,
                                  -0.5 * mixed,
                                  quadratic_term(indefinite_matrix(random), random.vector(5)),
                                  -2 * quadratic_term(indefinite_matrix(random)),
                                  -quadratic_term(indefinite_matrix(random), {}, Diagonal::eigenvalue),
                                  cubic() - smooth(cosine()) + proximal(1) - 7};
    const bool convexified = GENERATE(false, true);
    for (Index k = 0; k < 40 * length(terms); ++k) {
        INFO("term " << k / 40);
        const Term& term = terms[k / 40];
        const Vector x = moved(Vector(5), 2, random.vector(5));
        PieceMajorizer piece = majorizer_at(term, x);
        for (Index j = 0; convexified && j < piece.coefficients.columns; ++j) make_convex(piece.coefficients.column(j));
        REQUIRE(piece.value == Approx(term.value(x)).margin(1e-12));

        const Vector p = random.vector(5);
        const auto rise = [&](double size) { return piece.rise(moved(Vector(5), size, p)); };
        for (const double size : {0.01, 0.3, 1.0, 5.0}) {
            REQUIRE(piece.value + rise(size) >= term.value(moved(x, size, p)) - 1e-11);
            if (convexified) REQUIRE(rise(size) <= (rise(size - 0.1) + rise(size + 0.1)) / 2 + 1e-11);
        }
        const double h = 1e-6;
        const double difference = term.value(moved(x, h, p)) - term.value(moved(x, -h, p));
        REQUIRE((rise(h) - rise(-h)) / h == Approx(difference / h).margin(1e-6));
    }
}

TEST_CASE("polynomials get the majorizers that Examples 8 and 13 print") {
    const double x1 = -3, x2 = 2, x3 = -5, p1 = 0.7, p2 = -1.3, p3 = 2.1;
    const auto bound = [&](const Term& term) {
        const PieceMajorizer piece = majorizer_at(term, {x1, x2, x3});
        return piece.value + piece.rise(Vector{p1, p2, p3});
    };
    const double s1 = p1 * p1, s2 = p2 * p2, s3 = p3 * p3;
    CHECK(bound(polynomial({{1, {0, 1, 2}}})) ==
          Approx(x1 * x2 * x3 + x2 * x3 * p1 + x1 * x3 * p2 + x1 * x2 * p3 + std::abs(x3) * (s1 + s2) / 2 +
                 std::abs(x2) * (s1 + s3) / 2 + std::abs(x1) * (s2 + s3) / 2 + s1 / 2 + s2 * s2 / 4 + s3 * s3 / 4)
              .epsilon(1e-14));
    CHECK(bound(cubic()) ==
          Approx(5 * cube(x2 + p2) + 8 * cube(x3 + p3) + 2 * x1 * x1 * x2 + 4 * x1 * x2 * p1 + 2 * x1 * x1 * p2 +
                 2 * x2 * s1 + 2 * std::abs(x1) * (s1 + s2) + s1 * s1 + s2 + 5 * x1 * x3 * x3 + 10 * x1 * x3 * p3 +
                 5 * x3 * x3 * p1 + 5 * x1 * s3 + 5 * std::abs(x3) * (s1 + s3) + 2.5 * s3 * s3 + 2.5 * s1)
              .epsilon(1e-14));
}

TEST_CASE("a polynomial in one variable is minimized globally") {
    Random random(2);
    for (Index trial = 0; trial < 300; ++trial) {
        const Vector coefficients = random.vector(1 + trial % 8);
        const double low = -2 * random.uniform(), high = 2 * random.uniform();
        const double p = lowest_point(coefficients, low, high);
        double least = 0;
        for (Index k = 0; k <= 400; ++k) least = std::min(least, rise_at(coefficients, low + k * (high - low) / 400));
        REQUIRE((low <= p && p <= high));
        REQUIRE(rise_at(coefficients, p) <= least + 1e-13);
    }
    CHECK(lowest_point(Vector{0, -1}, -1, 1.5) == 1.5);
    CHECK(lowest_point(Vector{2, -1}, 0, 2) == 2);  // a tie
    CHECK(lowest_point(Vector{0, 0}, -1, 1) == 0);
    CHECK(lowest_point(Vector{-4e12, 0, 0, 1}, -infinity, infinity) == Approx(1e4).epsilon(1e-14));
    CHECK(lowest_point(Vector{-3, 0, 1}, -1, infinity) == Approx(1).epsilon(1e-14));
    CHECK(lowest_point(Vector{-3, 0, 1}, -infinity, 1) == -infinity);
    CHECK(lowest_point(Vector{0, 0, 0, -1}, -1, infinity) == infinity);
}

TEST_CASE("the diagonal bounds of Example 12 are valid, negative, and of the least trace") {
    const auto [which, trace] = GENERATE(std::pair{1, -77.6543}, std::pair{2, -54.3510});
    const double factor = GENERATE(1e-9, 1.0, 1e9);
    const SparseMatrix p = composite::entries_of(*box_matrix(which, factor));
    for (const Diagonal kind : {Diagonal::least_trace, Diagonal::eigenvalue}) {
        const Vector d = diagonal_bound(p, kind, never);
        DenseMatrix slack(p.rows, p.rows);
        p.for_each([&](Index i, Index j, double value) { slack(i, j) = ((i == j ? d[j] : 0) - value) / factor; });
        const double least = SymmetricEigen().eigenvalues(slack)[0];
        CHECK((least >= 0 && least < 1e-7));
        CHECK(*std::ranges::max_element(d) < 0);
        const double half_trace = std::accumulate(d.begin(), d.end(), 0.0) / 2 / factor;
        if (kind == Diagonal::least_trace) CHECK(half_trace == Approx(trace).margin(2e-4));
    }
}

TEST_CASE("maxima nest, and keep their values") {
    const Term x = variable(0), y = variable(1);
    const Term term = 2 * maximum({absolute(x) + absolute(y - 1), maximum({x + y, 3})}) - x;
    Random random(3);
    for (Index k = 0; k < 100; ++k) {
        const double a = 5 * random.symmetric(), b = 5 * random.symmetric();
        REQUIRE(term.value(Vector{a, b}) == Approx(2 * std::max({std::abs(a) + std::abs(b - 1), a + b, 3.0}) - a));
    }
}

TEST_CASE("a bad term is refused with its cause") {
    const Term x = variable(0);
    CHECK_THROWS_WITH(-absolute(x), containing("cannot be negated"));
    CHECK_THROWS_WITH(maximum({}), containing("at least one"));
    CHECK_THROWS_WITH(maximum({sum(std::vector(13, absolute(x))), 0}), containing("more than 4096 pieces"));
    CHECK_THROWS_WITH(infinity * x, containing("factor is inf"));
    CHECK_THROWS_WITH(x + not_a_number, containing("constant term"));
    CHECK_THROWS_WITH(smooth(nullptr), containing("missing"));
    CHECK_THROWS_WITH(smooth(cosine(-1)), containing("Lipschitz constant is -1"));
    CHECK_THROWS_WITH(proximal(-1), containing("weight"));
    CHECK_THROWS_WITH(polynomial({{1, {0}}, {1, {-1}}}), containing("monomial 1 has the variable -1"));
    CHECK_THROWS_WITH(polynomial({{1, Indices(33, 0)}}), containing("degree 33"));
    CHECK_THROWS_WITH(cubic().value(Vector{1, 2}), containing("variable 2, but x has 2"));
    CHECK_THROWS_WITH(quadratic_term(composite::dense_operator(2, 2, {1, 0, 1, 1})),
                      containing("(1, 0) and (0, 1) differ"));
    CHECK_THROWS_WITH(quadratic_term(composite::dense_operator(1, 2, {1, 1})), containing("square"));
    CHECK_THROWS_WITH(quadratic_term(box_matrix(1), {1}), containing("size 1, where 5"));
    CHECK_THROWS_WITH(localization({{0, 0}, {1}}, {1, 1}), containing("anchor 1"));
    CHECK_THROWS_WITH(localization({{0, 0}}, {-1}), containing("range 0"));
}

}  // namespace
}  // namespace chorda::majorization
