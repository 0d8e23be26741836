#include "support/catch.hpp"

#include "composite/prox/prox.hpp"
#include "support/numerics.hpp"

namespace chorda::composite {
namespace {

TEST_CASE("each prox meets the inequality that defines it") {
    Random random(2);
    const std::vector<Function> functions{l1_norm(0.7),
                                          l2_norm(),
                                          max_norm(),
                                          hinge(),
                                          group_norm(2),
                                          nuclear_norm(3, 2),
                                          nuclear_norm(2, 3),
                                          nuclear_norm(3, 2, 1e-6),
                                          box(-0.2, 0.5),
                                          l1_ball(1),
                                          l2_ball(1),
                                          simplex(),
                                          slab(random.vector(6), 0, 0.1),
                                          nuclear_ball(2, 3, 1),
                                          bounded_trace_psd(3, 1),
                                          psd_cone(3),
                                          dual_cone(second_order_cone(6)),
                                          conjugate(l2_ball(1)),
                                          shifted(l1_norm(), random.vector(6)),
                                          plus_quadratic(hinge(), random.vector(6), 2),
                                          separable_sum({exponential_cone(), l1_norm()}, {3, 3})};
    for (const Function& function : functions) {
        CAPTURE(&function - functions.data());
        for (int trial = 0; trial < 50; ++trial) {
            Vector steps{0.3, 0.5, 0.4, 0.9, 0.6, 0.7}, start = random.vector(6), other = random.vector(6);
            function->fit_steps(steps);
            scale(start, 2);
            Vector point = start;
            function->diagonal_prox(point, steps);
            function->prox(other, 0.1);
            double linear = function->value(point);
            for (Index i = 0; i < 6; ++i) linear += (start[i] - point[i]) / steps[i] * (other[i] - point[i]);
            REQUIRE(function->value(other) >= linear - 1e-7);
        }
    }
}

TEST_CASE("a linear oracle finds the point that a far projection finds") {
    Random random(4);
    for (const Set& set :
         {box(-1, 2), l1_ball(2), l2_ball(2), simplex(), nuclear_ball(3, 2, 2), bounded_trace_psd(3, 2)}) {
        Vector direction = random.vector(6), vertex(6), far(6, 0.0);
        const double least = set->minimize_linear(direction, 0, vertex);
        add_scaled(far, -1e7, direction);
        set->project(far);
        CHECK(testing::largest_difference(far, vertex) < 1e-5);
        CHECK(least == Approx(dot(direction, vertex)).margin(1e-9));
    }
}

TEST_CASE("operators have their adjoints, and losses their gradients") {
    Random random(6);
    const Operator dense = dense_operator(3, 6, random.vector(18));
    const Vector x = random.vector(6);
    for (const Operator& map : {dense, sparse_operator(entries_of(*dense)), image_gradient(2, 3)}) {
        Vector y = random.vector(map->rows()), image = y, adjoint = x;
        map->apply(x, image);
        map->apply_transposed(y, adjoint);
        CHECK(dot(image, y) == Approx(dot(adjoint, x)));
    }
    for (const Smooth& loss : {least_squares(dense, {1, 2, 3}, 0.5), logistic_loss(dense, {1, -1, 1}),
                               squared_distance(random.vector(6), 2)}) {
        Vector gradient(6, 0.0), mean = gradient, moved = x;
        loss->add_gradient(x, 1, gradient);
        for (Index term = 0; term < loss->terms(); ++term) loss->add_term_gradient(term, x, 1.0 / loss->terms(), mean);
        add_scaled(moved, 1e-7, gradient);
        CHECK((loss->value(moved) - loss->value(x)) / 1e-7 == Approx(dot(gradient, gradient)));
        CHECK(testing::largest_difference(mean, gradient) < 1e-12);
    }
}

}  // namespace
}  // namespace chorda::composite
