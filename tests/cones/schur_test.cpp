#include "support/catch.hpp"

#include "cones/psd/schur_block.hpp"
#include "support/scalars.hpp"

namespace chorda::testing {
namespace {

enum class Shape { entry, scattered, arrow, rank_one, rank_one_and_more, diagonal, full, hankel, two_hankels, count };

double entry_of(Shape shape, Position at, Index pivot, const Vector& v, Random& random) {
    const auto [j, i] = at;
    const auto drawn_if = [&](bool is_used) { return is_used ? random.symmetric() : 0; };
    switch (shape) {
        case Shape::entry:
            return drawn_if(i == pivot && j == pivot / 2);
        case Shape::scattered:
            return drawn_if(random.uniform() < 0.01 || i == 0);
        case Shape::arrow:
            return drawn_if(i == pivot || j == pivot);
        case Shape::rank_one:
            return -v[i] * v[j];
        case Shape::rank_one_and_more:
            return i < 20 ? v[i] * v[j] : drawn_if(i == j && i == 22);
        case Shape::diagonal:
            return drawn_if(i == j);
        case Shape::full:
            return random.symmetric();
        case Shape::hankel:
            return i + j == pivot ? 1 : 0;
        default:
            return i + j == pivot || i + j == pivot + 1 ? v[i + j - pivot] : 0;
    }
}

}  // namespace

TEMPLATE_TEST_CASE("the Schur complement is tr(A S⁻¹ B Y) for every shape of constraint", "", double, Complex,
                   DoubleDouble) {
    using Real = RealOf<TestType>;
    constexpr Index order = 37;
    constexpr Index count = 29;
    const bool is_moment = GENERATE(false, true);  // whose entries fall into classes
    const Cone block = is_complex<TestType> ? Cone::complex_psd(order) : Cone::psd(order);
    Random random;
    std::vector<Dense<TestType>> matrices(count);
    std::vector<Triplet> entries;
    for (Index j = 0; j < count; ++j) {
        const auto shape = is_moment ? (j % 2 == 0 ? Shape::hankel : Shape::two_hankels)
                                     : static_cast<Shape>(j % static_cast<Index>(Shape::count));
        const Index pivot = random.below(order);
        const Vector v = random.vector(order);
        std::vector<Real> values(block.size);
        block.for_each_part([&](Index i, Position at, bool) {
            const double value = entry_of(shape, at, pivot, v, random) * at.packing();
            if (value != 0) entries.push_back({i, 2 * j, value});
            values[i] = value;
        });
        unpack(values, order, matrices[j]);
    }
    const auto s_inverse = random_definite<TestType>(order, random);
    const auto y = random_definite<TestType>(order, random);
    Indices places;
    Dense<Real> expected(count + 1, count + 1);
    for (Index j = 0; j < count; ++j) {
        places.push_back(j + 1);
        const auto whole = plain_product(plain_product(s_inverse, matrices[j]), y);
        for (Index i = j; i < count; ++i) {
            for (Index k = 0; k < order * order; ++k)
                expected(i + 1, j + 1) += real_part(conjugate(matrices[i].values[k]) * whole.values[k]);
        }
    }
    const SchurBlock<TestType> schur(block, entries);
    if (is_moment && !std::is_same_v<Real, DoubleDouble>) CHECK(schur.plan.constraints[0].classes <= order + 1);
    if (!is_moment && std::is_same_v<TestType, double>)
        CHECK(std::ranges::count(schur.plan.constraints, 1, &SchurPlan::Constraint::width) >= 3);
    for_each_instruction_set([&](const char* name) {
        CAPTURE(name, is_moment);
        Dense<Real> formed(count + 1, count + 1);
        schur.add_to({formed.view()}, places, s_inverse, y);
        CHECK(roundings_between(formed, expected) < 100 * norm(expected.values));
    });
}

}  // namespace chorda::testing
