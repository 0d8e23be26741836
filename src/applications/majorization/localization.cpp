// Example 15, with η = 1.
#include <chorda/majorization.hpp>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::majorization {

Problem localization(const std::vector<Vector>& anchors, const Vector& ranges) {
    if (anchors.empty() || anchors[0].empty()) fail("there are no anchors");
    composite::require_size(length(ranges), length(anchors), "the list of ranges");
    Vector centroid(anchors[0].size());
    std::vector<Term> misfits;
    for (Index i = 0; i < length(anchors); ++i) {
        composite::require_size(length(anchors[i]), length(centroid), fmt::format("anchor {}", i));
        composite::require_finite(anchors[i], fmt::format("anchor {}", i));
        composite::require_nonnegative(ranges[i], fmt::format("range {}", i));
        add_scaled(centroid, 1.0 / length(anchors), anchors[i]);
        const Term error = convex(composite::squared_distance(anchors[i], 2)) - square(ranges[i]);
        misfits.push_back(maximum({error, proximal(2) - error}));
    }
    return {sum(misfits), centroid};
}

}  // namespace chorda::majorization
