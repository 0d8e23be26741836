#include "support/catch.hpp"

#include "cones/product_derivative.hpp"
#include "cones/rules.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {

TEST_CASE("the derivative of each cone's projection agrees with central differences") {
    const Cone cone = GENERATE(Cone::zero(3), Cone::nonnegative(6), Cone::second_order(1), Cone::second_order(5),
                               Cone::psd(1), Cone::psd(7), Cone::psd(40), Cone::complex_psd(5), Cone::exponential(),
                               Cone::dual_exponential(), Cone::power(0.3), Cone::dual_power(0.8));
    const std::vector cones{cone};
    ProductDerivative derivative(cones);
    Random random(5);
    for (int trial = 0; trial < 30; ++trial) {
        CAPTURE(name_of(cone.kind), cone.size, trial);
        const Vector input = random.vector(cone.size);
        const Vector direction = random.vector(cone.size);
        const auto projected_at = [&](double step) {
            Vector moved = input;
            add_scaled(moved, step, direction);
            project_on_dual(cone, moved);
            return moved;
        };
        Vector projected = input;
        derivative.project(projected);
        CHECK(largest_difference(projected, projected_at(0)) < 1e-11);

        constexpr double step = 1e-6;
        Vector expected = projected_at(step);
        add_scaled(expected, -1, projected_at(-step));
        scale(expected, 0.5 / step);
        Vector image = direction;
        derivative.apply(image);
        CHECK(largest_difference(image, expected) < 1e-5);

        Vector diagonal(cone.size);
        derivative.estimate_diagonal(diagonal);
        Vector first(cone.size, 0.0);
        first[0] = 1;
        derivative.apply(first);
        CHECK(diagonal[0] == Approx(first[0]).margin(1e-9));
    }
}

}  // namespace chorda::testing
