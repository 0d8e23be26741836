#pragma once

#include "transform/boost_cones.hpp"
#include "transform/pipeline.hpp"
#include "transform/scaling.hpp"

namespace chorda {

/// The units in which a problem's data are all of about one size. They follow from the data alone, and hardly depend on
/// the units that the data came in. So a test that is made in them does not either.
struct NaturalUnits {
    explicit NaturalUnits(const Problem& problem);

    std::vector<Boost> boosts;
    Vector units;  ///< of the cones' symmetries, after the boosts
    Vector columns;

    /// The ratio of the largest factor to the smallest.
    double spread(Communicator& ranks = one_rank()) const;
};

/// A problem, in the layout of some point, beside its copy in natural units. It keeps a reference to the problem.
class NaturalProblem {
public:
    NaturalProblem(const Problem& problem, const NaturalUnits& units);

    const Problem& given() const { return stages_.source(); }
    const Problem& scaled() const { return stages_.result(); }
    const Scaling& scaling() const { return stages_.get<ScaledProblem>().scaling; }

    /// Without the factors. Parts may be empty.
    Point to_scaled(const Point& point) const { return stages_.forward({point.x, point.y, point.s, point.layout}); }
    Point to_given(Point point) const { return stages_.backward(std::move(point), PointKind::optimum); }

    /// As in problem/membership.hpp, for a point of the given problem. A lopsided cone is evened out first: a
    /// projection is exact only up to the rounding of the largest entry, which would hide all of the smallest.
    void move_into_cones(Point& point, bool dual) const;

private:
    const std::vector<Boost>& boosts_;
    Pipeline stages_;
    Indices lopsided_;  // the cones whose row factors differ much
};

/// The sizes of the terms that a point's residuals are sums of. They are zero at the ghosts.
struct TermSizes {
    TermSizes(const Problem& problem, const Point& point);

    Vector rows;       ///< |A||x|
    Vector columns;    ///< |A|'|y|
    Vector quadratic;  ///< |P||x|
};

}  // namespace chorda
