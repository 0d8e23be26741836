#pragma once

#include "composite/primal_dual/saddle.hpp"

namespace chorda::composite::primal_dual {

/// Tran-Dinh and Cevher, "Smoothing alternating direction methods for fully nonsmooth constrained convex optimization":
/// SAMA (Algorithm 1, with the two strongly convex rules), SADMM (Algorithm 2), and plain ADMM (4.44) and AMA (4.46).
/// Their constraint is Lx - v = 0 here, and their multiplier λ is -y.
class Alternating final : public SaddleMethod {
public:
    Alternating(const Saddle& saddle, const Recipe& recipe);

    Damping damping() const override { return is_plain() ? Damping::mean : Damping::own; }
    void start(const Pair& point, double weight) override;
    void step(double pull) override;
    const Pair& point() override { return mean_; }

    /// Lx - v, at the means of x and v.
    const Vector& residual() const { return mean_residual_; }

private:
    enum class Rule { sama, sama_strong, sama_accelerated, sadmm, admm, ama };

    /// γ, ρ and η of one step, and the β of its multiplier.
    struct Penalties {
        double smoothing;
        double coupling;
        double dual_step;
        double beta;
    };

    bool is_plain() const { return rule_ == Rule::admm || rule_ == Rule::ama; }
    Penalties penalties(double tau) const;
    void minimize_in_x(const Penalties& penalties);

    const Saddle& saddle_;
    const Recipe& recipe_;
    Rule rule_;
    double convexity_;
    double first_penalty_ = 1;  // γ_1, or the fixed η of the plain methods
    Index steps_ = 0;
    Pair centre_;
    Pair mean_;
    Vector mean_residual_;
    Vector x_, v_, multiplier_;
    Vector lookahead_, next_, image_;
};

}  // namespace chorda::composite::primal_dual
