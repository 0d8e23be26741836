#pragma once

#include "problem/problem.hpp"
#include "transform/symmetries.hpp"

namespace chorda {

/// Factors for the units and the columns that bring the logarithms of all the data near zero, in the least-squares
/// sense (Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination"), with Huber's weights.
///
/// Ruiz's equilibration looks only at the largest entries, and has many fixed points. One bound on a variable holds its
/// column where it is, and a cone can stay lopsided. This fit has one answer whatever units the data came in. It also
/// uses b, c and P, which may be all that ties the two sides of a cone together.
struct UnitFit {
    /// Starts from the given factors, with b as one more column and c as one more row. Unless it
    /// `follows_chains`, a small mismatch that repeats from row to row is not allowed to add up.
    UnitFit(const Problem& problem, const Symmetries& symmetries, Vector first_units, Vector first_columns,
            bool follows_chains = false);

    Vector units;
    Vector columns;

    /// The largest factor by which an entry has come nearer to the typical size. It is one if another has moved
    /// away by much more: then the fit has followed entries that are small by nature, and not by their units.
    double gain = 1;
};

}  // namespace chorda
