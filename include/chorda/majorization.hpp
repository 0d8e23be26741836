// Majorization-minimization for nonconvex problems, after Beck and Pan, "Convergence of an inexact
// majorization-minimization method for solving a class of composite optimization problems". C++20.
// It finds stationary points, which need not be minima; see docs/majorization.md. Bad input throws a
// std::runtime_error that names the cause.
#ifndef CHORDA_MAJORIZATION_HPP
#define CHORDA_MAJORIZATION_HPP

#include <chorda/composite.hpp>

namespace chorda::majorization {

using composite::ConstSpan;
using composite::Index;
using composite::Vector;

/// A function together with a majorizer: a bound h(y, x) above it that touches it at y = x. Immutable.
class CHORDA_API Term {
public:
    /// Implicit, so that `term - 1` reads as it is written.
    Term(double constant = 0);

    double value(ConstSpan x) const;

private:
    friend struct Parts;
    std::shared_ptr<const struct Parts> parts_;
};

// ---- Differentiable terms. Below, p = y - x and L is the function's `lipschitz`. ----

/// Any f, convex or not. Both f and -f lie below their tangents plus L|p|²/2.
CHORDA_API Term smooth(composite::Smooth f);

/// A concave f lies below its tangent. L may be infinite, unless the term is negated.
CHORDA_API Term concave(composite::Smooth f);

/// The negative of a concave term.
CHORDA_API Term convex(composite::Smooth f);

/// Zero, with the majorizer weight |p|²/2.
CHORDA_API Term proximal(double weight);

struct Monomial {
    double coefficient;
    std::vector<Index> variables;  ///< from 0, with repeats: x₀² x₃ is {0, 0, 3}
};

CHORDA_API Term polynomial(const std::vector<Monomial>& monomials);

/// The diagonal matrix above P that takes its place in a quadratic's majorizer.
enum class Diagonal {
    least_trace,  ///< from a semidefinite program, which the first solve runs and the term then keeps
    eigenvalue,   ///< P's greatest eigenvalue; cheaper, but more points are stationary for it
};

/// x'Px/2 + c'x, for any symmetric P. P may be null, or c empty.
CHORDA_API Term quadratic_term(const composite::Operator& p, Vector c = {}, Diagonal diagonal = Diagonal::least_trace);

// ---- Terms from terms. One that holds a maximum or an absolute value cannot be negated. ----

CHORDA_API Term sum(const std::vector<Term>& terms);
CHORDA_API Term maximum(const std::vector<Term>& terms);
CHORDA_API Term absolute(const Term& term);
CHORDA_API Term operator*(double factor, const Term& term);
inline Term operator+(const Term& left, const Term& right) { return sum({left, right}); }
inline Term operator-(const Term& term) { return -1 * term; }
inline Term operator-(const Term& left, const Term& right) { return left + -right; }

/// min F(x) = objective(x) + g(x)
struct Problem {
    Term objective;
    Vector start;           ///< it is moved into the domain of g
    composite::Function g;  ///< may be null. A polynomial of degree 3 or more takes only a box.
};

/// Finds a source from its ranges to anchors, of which a few may be far off:  min Σ | |x - anchor_i|² - range_i² |.
/// The start is the anchors' centroid.
CHORDA_API Problem localization(const std::vector<Vector>& anchors, const Vector& ranges);

/// The method is always "auto": exact, or inexact if the objective holds a maximum or an absolute value.
struct Options : composite::Options {
    Options() { tolerance = 1e-10; }

    double gamma = 0.5;  ///< an inexact move gains at least this share of S(x); above 0 and below 1
};

/// Only `stationary` is a claim: the error is within the tolerance. It does not say that x is a minimum.
enum class Status { stationary, iteration_limit, time_limit, interrupted, stalled };

CHORDA_API const char* name_of(Status status);

/// `iteration` counts the moves and the dual steps between them. `error` is `stationarity` over the scale of F.
struct Result : composite::Report {
    Status status = Status::stalled;
    std::string hint;  ///< why there is no claim, when that is known
    Vector x;          ///< the last point, since F only falls

    /// S(x) = F(x) - min h(., x), or a bound above it if the method is inexact. It is zero at every global minimum.
    double stationarity = 0;

    Index moves = 0;
    std::vector<composite::Report> history;
};

CHORDA_API Result solve(const Problem& problem, const Options& options = {});

}  // namespace chorda::majorization

#endif
