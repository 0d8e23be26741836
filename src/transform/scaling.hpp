#pragma once

#include "transform/transform.hpp"

namespace chorda {

/// A change of units that keeps every cone. With E = diag(row) and D = diag(column):
///   A' = E A D,  b' = primal E b,  c' = dual D c,  P' = (dual / primal) D P D,
///   x' = primal D⁻¹ x,  s' = primal E s,  y' = dual E⁻¹ y.
/// E is constant on a cone that is not separable, except that on a PSD block it is a congruence: e_i e_j at (i, j).
struct Scaling {
    Vector row;
    Vector column;
    double primal = 1;
    double dual = 1;

    /// Ruiz's equilibration, which brings the largest entry of each row and column of A near one.
    static Scaling equilibrate(const Problem& problem);

    /// That, with the columns of A, and then b and c, brought to norm one.
    static Scaling standard(const Problem& problem);

    /// Sets `primal` and `dual` so that b' and c' have norm one.
    void normalize(const Problem& problem);
};

/// Takes the factor that each row would like, or zero for none, and leaves factors that keep every cone.
void fit_to_cones(const Layout& layout, Vector& factors);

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
};

inline Stage scale_by(std::function<Scaling(const Problem&)> rule) {
    return [rule = std::move(rule)](const Problem& source) {
        return std::make_unique<ScaledProblem>(source, rule(source));
    };
}

}  // namespace chorda
