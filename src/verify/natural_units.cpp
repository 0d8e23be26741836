#include "verify/natural_units.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/shared_vectors.hpp"
#include "problem/membership.hpp"
#include "transform/symmetries.hpp"

namespace chorda {
namespace {

// Up to this ratio between its rows, a cone is projected on as it stands.
constexpr double most_even_spread = 100;

// An error in the smaller side of a cone hides by the ratio that is left, so less is left than for an engine.
constexpr double least_verified_boost = 16;

double spread_of(Communicator& ranks, ConstSpan factors) {
    const double least = min_over(ranks, factors.empty() ? infinity : std::ranges::min(factors));
    return std::max(1.0, max_abs(ranks, factors) / least);
}

}  // namespace

NaturalUnits::NaturalUnits(const Problem& problem) : boosts(find_boosts(problem, least_verified_boost)) {
    const auto boosted = apply_boosts(problem, boosts);
    Scaling scaling = Scaling::equilibrate(boosted ? boosted->result() : problem, Units::inferred);
    units = Symmetries(*problem.layout).unit_factors(scaling.row);
    columns = std::move(scaling.column);
}

double NaturalUnits::spread(Communicator& ranks) const {
    double widest = spread_of(ranks, units);
    widest = std::max(widest, spread_of(ranks, columns));
    for (const Boost& boost : boosts) widest = std::max({widest, boost.ratio, 1 / boost.ratio});
    return widest;
}

NaturalProblem::NaturalProblem(const Problem& problem, const NaturalUnits& units)
    : boosts_(units.boosts),
      stages_(problem, {[&](const Problem& source) { return apply_boosts(source, units.boosts); },
                        scale_by([&](const Problem& source) {
                            return Scaling{Symmetries(*source.layout).row_factors(units.units), units.columns};
                        })}) {
    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        Communicator& ranks = layout.split(k) != nullptr ? layout.ranks() : one_rank();
        if (!layout.cone(k).is_separable() && spread_of(ranks, layout.part(scaling().row, k)) > most_even_spread)
            lopsided_.push_back(k);
    }
}

void NaturalProblem::move_into_cones(Point& point, bool dual) const {
    const Layout& layout = *point.layout;
    Vector& values = dual ? point.y : point.s;
    const auto rescale = [&](bool multiply) {
        for (const Index k : lopsided_) {
            if (dual && point.factors.contains(k)) continue;
            for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i)
                multiply ? values[i] *= scaling().row[i] : values[i] /= scaling().row[i];
        }
    };
    for (const Boost& boost : boosts_) boost.apply(layout, dual, false, values);
    rescale(!dual);
    dual ? move_dual_into_cones(point) : move_slack_into_cones(point);
    rescale(dual);
    for (const Boost& boost : boosts_) boost.apply(layout, dual, true, values);
}

TermSizes::TermSizes(const Problem& problem, const Point& point)
    : rows(problem.rows(), 0.0), columns(problem.variables(), 0.0), quadratic(columns) {
    problem.a.for_each([&](Index i, Index j, double value) {
        rows[i] += std::abs(value * point.x[j]);
        columns[j] += std::abs(value * point.y[i]);
    });
    problem.p.for_each([&](Index i, Index j, double value) {
        quadratic[i] += std::abs(value * point.x[j]);
        if (i != j) quadratic[j] += std::abs(value * point.x[i]);
    });
    problem.column_halo().collect(columns);
    problem.column_halo().collect(quadratic);
}

}  // namespace chorda
