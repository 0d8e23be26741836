#include "linalg/least_norm.hpp"

#include "base/watch.hpp"
#include "linalg/shared_vectors.hpp"

namespace chorda {

Vector least_norm_solution(const SparseMatrix& b, Vector target, Index most_steps, double reduction, const Halo& rows,
                           const Halo& columns) {
    // A gradient this small beside the target's rest is rounding error, and so is the singular value that it suggests.
    constexpr double least_singular_value = 1e-10;
    Vector weight = column_norms(b, columns);
    for (Index j = 0; j < b.columns; ++j) {
        weight[j] = weight[j] > tiny ? 1 / weight[j] : 0;
        target[j] *= weight[j];
    }
    Vector solution(b.rows, 0.0);
    Vector direction(b.rows, 0.0);
    Vector gradient(b.rows);
    Vector image(b.columns);
    const double goal = reduction * norm(columns, target);
    double last_size = infinity;
    for (Index step = 0; step < most_steps && norm(columns, target) > goal; ++step) {
        Watch::poll();
        fill(gradient, 0);
        add_product(gradient, 1, b, product(target, weight));
        rows.add_up(gradient);
        const double size = norm(rows, gradient);
        if (!(size > least_singular_value * norm(columns, target))) break;
        scale(direction, square(size / last_size));
        add_scaled(direction, 1, gradient);
        fill(image, 0);
        add_transposed_product(image, 1, b, direction);
        columns.add_up(image);
        image = product(image, weight);
        const double stride = square(size / norm(columns, image));
        if (!(stride < infinity)) break;
        add_scaled(solution, stride, direction);
        add_scaled(target, -stride, image);
        last_size = size;
    }
    return solution;
}

}  // namespace chorda
