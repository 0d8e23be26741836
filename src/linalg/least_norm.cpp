#include "linalg/least_norm.hpp"

#include "base/watch.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

Vector least_norm_solution(const SparseMatrix& b, Vector target, Index most_steps, double reduction) {
    // A gradient this small beside the target's rest is rounding error, and so is the singular value that it suggests.
    constexpr double least_singular_value = 1e-10;
    Vector weight(b.columns);
    for (Index j = 0; j < b.columns; ++j) {
        const double size = norm(b.values_in(j));
        weight[j] = size > tiny ? 1 / size : 0;
        target[j] *= weight[j];
    }
    Vector solution(b.rows, 0.0);
    Vector direction(b.rows, 0.0);
    Vector gradient(b.rows);
    Vector image(b.columns);
    const double goal = reduction * norm(target);
    double last_size = infinity;
    for (Index step = 0; step < most_steps && norm(target) > goal; ++step) {
        Watch::poll();
        fill(gradient, 0);
        add_product(gradient, 1, b, product(target, weight));
        const double size = norm(gradient);
        if (!(size > least_singular_value * norm(target))) break;
        scale(direction, square(size / last_size));
        add_scaled(direction, 1, gradient);
        fill(image, 0);
        add_transposed_product(image, 1, b, direction);
        image = product(image, weight);
        const double stride = square(size / norm(image));
        if (!(stride < infinity)) break;
        add_scaled(solution, stride, direction);
        add_scaled(target, -stride, image);
        last_size = size;
    }
    return solution;
}

}  // namespace chorda
