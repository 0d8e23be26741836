#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// Evens out the two sides of a rotated or an exponential cone, by the symmetry that no diagonal scaling has.
///
/// The model x² ≤ t reaches a solver as ‖(1 - t, 2x)‖ ≤ 1 + t. When t is 1e8, the 1 is lost beside it, and the cone
/// looks like one that holds a ray. The sides are found among the rows, their units come from a fit of the data
/// (transform/unit_fit.hpp), and a cone is left as it is unless they are far apart.
struct Boost {
    Index cone;
    Indices rows;      ///< those that it mixes, counted within the cone
    double ratio = 1;  ///< a power of four, so that a Lorentz boost does not round

    /// The relative error that adding up the sides has left in the smaller one.
    double rounding = 0;

    /// On a vector over all rows: s or b, or with `dual` y.
    void apply(const Layout& layout, bool dual, bool inverse, Vector& values) const;
};

std::vector<Boost> find_boosts(const Problem& problem, double least_ratio);

/// Null when there are none. Points may be in any layout, and their y or s may be empty.
std::unique_ptr<Transform> apply_boosts(const Problem& problem, std::vector<Boost> boosts);

inline std::unique_ptr<Transform> boost_cones(const Problem& problem) {
    constexpr double least_ratio = 200;  // a smaller one costs an engine less than a wrong guess of it might
    return apply_boosts(problem, find_boosts(problem, least_ratio));
}

}  // namespace chorda
