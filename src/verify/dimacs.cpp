#include "verify/verifier.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"
#include "problem/membership.hpp"
#include "verify/residuals.hpp"

namespace chorda {

std::array<double, 6> dimacs_errors(const Problem& problem, const Point& point) {
    const Problem restated = with_layout(problem, point.layout);
    const Measures measures = Residuals(restated).measure(point);
    double largest_b = 0;  // as an entry of a matrix, without the packing's √2
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        const ConstSpan part = problem.layout->part(problem.b, k);
        largest_b = std::max(largest_b, cone.is_block() ? max_abs(lower_triangle(cone, part).value) : max_abs(part));
    }
    const double c_size = 1 + max_abs(problem.c);
    const double b_size = 1 + largest_b;
    const double objectives = 1 + std::abs(measures.primal_objective) + std::abs(measures.dual_objective);
    return {measures.dual_residual * (1 + norm(problem.c)) / c_size,
            dual_violation(point) / c_size,
            measures.primal_residual * (1 + norm(problem.b)) / b_size,
            slack_violation(point) / b_size,
            (measures.primal_objective - measures.dual_objective) / objectives,
            dot(point.s, point.y) / objectives};
}

}  // namespace chorda
