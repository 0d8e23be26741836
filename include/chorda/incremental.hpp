// Methods that touch one block of constraints a step, and never project on the whole feasible set. C++20.
// docs/incremental.md says which to use when.
#ifndef CHORDA_INCREMENTAL_HPP
#define CHORDA_INCREMENTAL_HPP

#include <chorda/composite.hpp>
#include <optional>

namespace chorda::composite {

/// min c'x + x'Px/2 + l1_weight |x|_1 + Σ terms(x)  subject to  b - Ax in K,  constraints(x) <= 0,  x in the domain.
/// With maps, x must also solve the variational inequality of their sum. Every part but `size` may be left out.
///
/// Terms and constraints must be convex, but need not be smooth: give a subgradient and an infinite `lipschitz`.
/// Block i of a method owns the term, the constraint and the map number i.
///
/// With `Options::ranks`, pdig, air-ig and pair-ig pass x round the ranks. Each rank then gives its own rows, cones,
/// terms, constraints, maps and block starts, which may be none, and the same size, c, P, l1_weight, domain and start.
struct IncrementalProblem {
    Index size = 0;

    Vector c;
    Operator p;  ///< symmetric and positive semidefinite
    double l1_weight = 0;
    std::vector<Smooth> terms;

    Operator a;
    Vector b;
    Index equalities = 0;    ///< the first rows; inequalities Ax <= b follow
    std::vector<Set> cones;  ///< of the last rows, each with a size

    std::vector<Smooth> constraints;
    std::vector<std::function<void(ConstSpan x, Span value)>> maps;  ///< each monotone
    Set domain;

    std::vector<Index> block_starts;  ///< the first row of each block, from 0; empty to have them chosen
    Vector start;
};

/// What is left unset is derived from the data. Setting `step`, `regularization`, `penalty` or `accuracy` runs the
/// printed method on the data as given, as the preset "paper" does.
struct IncrementalOptions : Options {
    IncrementalOptions() { tolerance = 1e-3; }

    std::optional<double> step;              ///< the first step length
    std::optional<double> decay;             ///< the exponent of air-ig's and pair-ig's weight, or of huber's step
    std::optional<double> regularization;    ///< air-ig, pair-ig: the first weight of the objective
    double averaging = 0;                    ///< air-ig, pair-ig: iterates weigh step^averaging; in [0, 1)
    std::optional<double> strong_convexity;  ///< pair-ig, huber, mirror-descent: selects the rule that uses it
    std::optional<double> dual_bound;        ///< pdig: a bound on the norm of the multipliers
    std::optional<double> penalty;           ///< huber: the factor of the penalty's logarithmic weight
    bool full_gradient = false;              ///< huber: all rows at every step

    Index algorithm = 1;                   ///< mirror-descent: 1 to 7
    bool entropy = false;                  ///< mirror-descent: the entropy set-up; the domain must be the unit simplex
    std::optional<double> accuracy;        ///< mirror-descent: ε
    std::optional<double> radius;          ///< mirror-descent: a bound on the distance from the start to a solution
    std::optional<double> gradient_bound;  ///< mirror-descent 5 to 7: M
    double failure_probability = 0.05;     ///< mirror-descent 5 and 7: σ
    bool composite_step = false;           ///< mirror-descent: takes the prox of the l1 norm; the domain must be a box

    /// air-ig, pair-ig as printed or with maps: gets the mean of the points that each of this rank's blocks has made.
    std::vector<Vector>* agent_averages = nullptr;
};

/// The methods are air-ig, pair-ig, pdig, huber and mirror-descent, and the baselines projected-ig, prox-iag, saga and
/// pdsg. An iteration is a pass over the blocks; for mirror-descent, one step. y has a multiplier per row, and then one
/// per constraint. The violation is the distance of b - Ax from K and of the constraints from zero, together with the
/// natural residual of the maps. The error is the largest of the relative violation, dual residual and duality gap.
/// With maps those last two are of the variational inequality, and of the objective over its solutions. All ranks get
/// the same x and figures, and each its own part of y.
CHORDA_API Result solve(const IncrementalProblem& problem, const IncrementalOptions& options = {});

}  // namespace chorda::composite

#endif
