#include "solver/starting_point.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"

namespace chorda {
namespace {

void check_part(const Vector& part, const char* name, Index size) {
    if (!part.empty() && length(part) != size)
        fail("the warm start's {} has {} entries, not {}", name, part.size(), size);
    for (Index i = 0; i < length(part); ++i) {
        if (!std::isfinite(part[i])) fail("the warm start's {}[{}] is {}, not a finite number", name, i, part[i]);
    }
}

}  // namespace

Point complete_start(const Problem& problem, Point point) {
    if (!point.layout) point.layout = problem.layout;
    if (!std::ranges::equal(point.layout->cones(), problem.layout->cones(), same_but_for_pattern)) {
        fail("the warm start's cones are not the problem's");
    }
    check_part(point.x, "x", problem.variables());
    check_part(point.y, "y", point.layout->rows());
    check_part(point.s, "s", point.layout->rows());
    if (point.s.empty() && !point.x.empty()) {
        Vector slack = problem.b;
        add_product(slack, -1, problem.a, point.x);
        point.s = transfer(slack, *problem.layout, *point.layout);
    }
    point.x.resize(problem.variables(), 0.0);
    point.y.resize(point.layout->rows(), 0.0);
    point.s.resize(point.layout->rows(), 0.0);
    return point;
}

}  // namespace chorda
