#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// How far a scaling goes beyond the largest entries of A.
enum class Units {
    literal,
    inferred,  ///< from all the data, with bounds that lie far beyond the rest taken to be idle; this can be mistaken

    /// Also along long chains of rows, as in x_{k+1} = 2 x_k, and in powers of two, which round nothing. For a problem
    /// whose answer is far larger than its data.
    chained,
};

/// A change of units that keeps every cone. With E = diag(row) and D = diag(column):
///   A' = E A D,  b' = primal E b,  c' = dual D c,  P' = (dual / primal) D P D,
///   x' = primal D⁻¹ x,  s' = primal E s,  y' = dual E⁻¹ y.
/// E is one of the cones' symmetries (transform/symmetries.hpp). It takes a part.
struct Scaling {
    Vector row;
    Vector column;
    double primal = 1;
    double dual = 1;

    bool refitted = false;        ///< whether the fit of all the data has replaced Ruiz's factors
    bool has_far_bounds = false;  ///< whether some bounds were shrunk to the size of the rest of b

    bool is_inferred() const { return refitted || has_far_bounds; }

    /// Ruiz's equilibration, which brings the largest entry of each row and column of A near one. For inferred units it
    /// starts from a fit of all the data (transform/unit_fit.hpp), if that shows the literal ones to be far off.
    static Scaling equilibrate(const Problem& problem, Units units);

    /// That, with the columns of A, and then b and c, brought to norm one.
    static Scaling standard(const Problem& problem, Units units);

    /// Makes every factor of a symmetric cone a power of two, so that scaling rounds nothing.
    void round_to_powers_of_two(const Layout& layout);

    /// Sets `primal` and `dual` so that b' and c' have norm one.
    void normalize(const Problem& problem);
};

/// A problem in other units. Points must be in the source's layout, and parts of them may be empty. An update keeps
/// the factors, so that an engine's iterate is still a good start. It keeps no reference to its source.
class ScaledProblem : public Transform {
public:
    ScaledProblem(const Problem& source, Scaling factors) : scaling(std::move(factors)) {
        ScaledProblem::update(source);
    }

    Point forward(Point point) const override;
    Point backward(Point point, PointKind kind) const override;
    bool update(const Problem& source) override;

    /// Multiplies `scaling.primal`, and with it b, x and s. Without P, the matrices stay as they are.
    void multiply_primal(double factor);

    /// Sets P and c to zero until the next update, which keeps the primal rays.
    void drop_objective();

    Scaling scaling;  ///< a change takes effect at the next update

private:
    auto factors() const { return std::tie(scaling.row, scaling.column, scaling.primal, scaling.dual); }
};

inline Stage scale_by(std::function<Scaling(const Problem&)> rule) {
    return [rule = std::move(rule)](const Problem& source) {
        return std::make_unique<ScaledProblem>(source, rule(source));
    };
}

inline Stage scale_in(Units units) {
    return scale_by([units](const Problem& source) { return Scaling::standard(source, units); });
}

}  // namespace chorda
