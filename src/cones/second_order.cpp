#include "cones/projection.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

void project_second_order(Span values) {
    const Span tail = values.subspan(1);
    const double radius = norm(tail);
    if (radius <= values[0]) return;
    if (radius <= -values[0]) return fill(values, 0);
    values[0] = (values[0] + radius) / 2;
    scale(tail, values[0] / radius);
}

}  // namespace chorda
