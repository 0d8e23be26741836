#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "cones/rules.hpp"
#include "linalg/root.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// The cone is {(t, s): t >= 0, t lower <= s <= t upper}. For a given t the best s is a clip, and what remains is convex
// and piecewise quadratic in t.
void project_box(const Cone& cone, Span values) {
    const Vector& lower = cone.lower;
    const Vector& upper = cone.upper;
    const Span tail = values.subspan(1);
    const auto binding = [&](Index i, double t) {
        if (std::isfinite(upper[i]) && tail[i] > t * upper[i]) return upper[i];
        return std::isfinite(lower[i]) && tail[i] < t * lower[i] ? lower[i] : not_a_number;
    };
    const auto derivative = [&](double t) {
        ValueAndSlope sum{t - values[0], 1};
        for (Index i = 0; i < length(tail); ++i) {
            const double bound = binding(i, t);
            if (std::isnan(bound)) continue;
            sum.value += bound * (t * bound - tail[i]);
            sum.slope += bound * bound;
        }
        return sum;
    };
    const double t =
        derivative(0).value >= 0 ? 0 : find_root(derivative, 0, 2 * norm(values), std::max(values[0], 0.0));
    for (Index i = 0; i < length(tail); ++i) {
        if (const double bound = binding(i, t); !std::isnan(bound)) tail[i] = t * bound;
    }
    values[0] = t;
}

void validate_box(const Cone& cone, Index /*number*/) {
    if (cone.lower.size() != cone.upper.size()) fail("the box cone's lower and upper bounds differ in length");
    for (Index i = 0; i < length(cone.lower); ++i) {
        if (!(cone.lower[i] <= cone.upper[i]) || cone.lower[i] == infinity || cone.upper[i] == -infinity)
            fail("entry {} of the box cone has the bounds [{}, {}], which hold no number", i, cone.lower[i],
                 cone.upper[i]);
    }
}

// The first inequality is t >= 0.
std::optional<Embedding> as_inequalities(const Cone& cone) {
    std::vector<Triplet> entries{{0, 0, 1}};
    Index row = 1;
    for (Index i = 0; i < length(cone.lower); ++i) {
        for (const auto& [sign, bound] : {std::pair{1.0, cone.lower[i]}, {-1.0, cone.upper[i]}}) {
            if (std::isinf(bound)) continue;
            entries.push_back({row, 0, -sign * bound});
            entries.push_back({row++, i + 1, sign});
        }
    }
    // The sign of an entry of y says which of its bounds is active, and t >= 0 takes what is left of y's first.
    const auto lift = [](const SparseMatrix& map, ConstSpan y, Span lifted) {
        map.for_each([&](Index i, Index j, double sign) { lifted[i] = j == 0 ? 0 : std::max(0.0, sign * y[j]); });
        lifted[0] = std::max(0.0, y[0] - dot(map.values_in(0), lifted));
    };
    return Embedding{Cone::nonnegative(row), SparseMatrix::from_triplets(row, cone.size, entries), lift};
}

}  // namespace

const ConeRules box_rules{.name = "box",
                          .dual = ConeKind::box,
                          .project = project_box,
                          .project_on_dual = project_by_moreau<project_box>,
                          .validate = validate_box,
                          .embed = as_inequalities,
                          .embedding_note = "the box cone is written as inequalities"};

}  // namespace chorda
