#include "cones/rules.hpp"

#include "support/catch.hpp"

#include "cones/product_cone.hpp"
#include "support/cone_definitions.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

std::vector<Cone> every_kind_of_cone() {
    return {Cone::zero(3),
            Cone::nonnegative(5),
            Cone::box({-1, 0.5, -infinity, 2, -infinity, 0}, {3, 0.75, -1, infinity, infinity, 0}),
            Cone::box({}, {}),
            Cone::second_order(1),
            Cone::second_order(2),
            Cone::second_order(7),
            Cone::psd(1),
            Cone::psd(5),
            Cone::complex_psd(1),
            Cone::complex_psd(4),
            Cone::exponential(),
            Cone::dual_exponential(),
            Cone::power(0.5),
            Cone::power(0.02),
            Cone::power(0.9),
            Cone::dual_power(0.3)};
}

// Every other point has entries of very different sizes, and some that are zero: that is where root finders fail.
Vector awkward_point(Index size, Index trial, Random& random) {
    Vector point = random.vector(size);
    if (trial % 2 == 0) return point;
    for (double& value : point) value *= random.below(5) == 0 ? 0 : std::pow(10, -8 * random.uniform());
    if (const double size_now = norm(point); size_now > 0) scale(point, 1 / size_now);
    return point;
}

Vector projected(const Cone& cone, Vector point, void (*projection)(const Cone&, Span) = project) {
    projection(cone, point);
    return point;
}

Vector multiplied(Vector point, double factor) {
    scale(point, factor);
    return point;
}

template <typename Property>
void check_every_cone(const Property& holds) {
    const ThreadTeam team(1);  // BLAS would wake its threads for every tiny matrix
    Random random(11);
    for (const Cone& cone : every_kind_of_cone()) {
        for (Index trial = 0; trial < 400; ++trial) {
            const Vector point = awkward_point(cone.size, trial, random);
            if (holds(cone, point)) continue;
            FAIL_CHECK(name_of(cone.kind)
                       << " cone of size " << cone.size << " and exponent " << cone.exponent << ", trial " << trial);
            break;
        }
        SUCCEED();
    }
}

// These conditions together single out the projection.
TEST_CASE("a point splits into orthogonal parts in the cone and its polar, as Moreau's identity says") {
    check_every_cone([](const Cone& cone, const Vector& point) {
        const Vector inside = projected(cone, point);
        const Vector outside = projected(cone, multiplied(point, -1), project_on_dual);
        Vector sum = inside;
        add_scaled(sum, -1, outside);
        return in_cone(cone, inside) && in_dual_cone(cone, outside) && std::abs(dot(inside, outside)) < 1e-10 &&
               largest_difference(sum, point) < 1e-12;
    });
}

TEST_CASE("a projection is idempotent") {
    check_every_cone([](const Cone& cone, const Vector& point) {
        const Vector once = projected(cone, point);
        const Vector dual = projected(cone, point, project_on_dual);
        return largest_difference(projected(cone, once), once) < 1e-10 &&
               largest_difference(projected(cone, dual, project_on_dual), dual) < 1e-10;
    });
}

TEST_CASE("a projection is the same at every scale") {
    check_every_cone([](const Cone& cone, const Vector& point) {
        const auto at_scale = [&](double size) {
            return multiplied(projected(cone, multiplied(point, size)), 1 / size);
        };
        const Vector expected = projected(cone, point);
        return largest_difference(at_scale(1e100), expected) < 1e-10 &&
               largest_difference(at_scale(1e-100), expected) < 1e-10;
    });
}

TEST_CASE("a product projects each of its cones, passes each row once, and does not depend on the threads") {
    std::vector<Cone> cones = every_kind_of_cone();
    cones.insert(cones.begin() + 2,
                 {Cone::psd(0), Cone::nonnegative(0), Cone::second_order(0), Cone::nonnegative(9000)});
    for (Index order = 2; order < 45; order += 3) cones.push_back(Cone::psd(order));
    const ThreadTeam outer_team(1);
    Random random(12);
    Vector input;
    Vector expected;
    for (const Cone& cone : cones) {
        const Vector part = random.vector(cone.size);
        const Vector result = projected(cone, part, project_on_dual);
        input.insert(input.end(), part.begin(), part.end());
        expected.insert(expected.end(), result.begin(), result.end());
    }

    const auto project_with = [&](Index threads) {
        const ThreadTeam team(threads);
        Vector values(input.size(), 0.0);
        const auto load = [&](RowRange range) {
            for (Index i = range.first; i < range.end(); ++i) values[i] += input[i];
        };
        const auto count = [](RowRange range) { return static_cast<double>(range.size); };
        CHECK(ProductCone(cones).project_on_dual(values, 1e-12, load, count) == static_cast<double>(input.size()));
        return values;
    };
    const Vector alone = project_with(1);
    CHECK(largest_difference(alone, expected) < 1e-10);
    CHECK(largest_difference(project_with(3), alone) == 0);
}

TEST_CASE("a sparse PSD block holds its positions once, sorted, with the diagonal") {
    const Cone block = Cone::psd(4, {Position::of(3, 1), Position::of(0, 2), Position::of(1, 3)});
    REQUIRE(block.positions() == std::vector<Position>{{0, 0}, {0, 2}, {1, 1}, {1, 3}, {2, 2}, {3, 3}});
    CHECK(block.find(Position::of(1, 3)) == 3);
    CHECK(block.find(Position::of(0, 1)) == -1);
    CHECK(Cone::psd(2, {Position::of(0, 1)}) == Cone::psd(2));
    const Cone whole = Cone::psd(5);
    whole.for_each_position([&](Index k, Position at) { CHECK(whole.find(at) == k); });
}

}  // namespace
}  // namespace chorda::testing
