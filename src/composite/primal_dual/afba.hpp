#pragma once

#include "composite/primal_dual/saddle.hpp"

namespace chorda::composite::primal_dual {

/// Algorithm 1 of Latafat and Patrinos, "Primal-dual proximal algorithms for structured convex optimization: a unifying
/// framework". Its six named cases differ only in θ, μ and the condition on the steps; the name afba takes any.
class Afba final : public SaddleMethod {
public:
    struct Parameters {
        double theta = 2;
        double mu = 0;
        double relaxation = 1;
        double primal_step = 0;
        double dual_step = 0;
    };

    Afba(const Saddle& saddle, const Recipe& recipe);

    Damping damping() const override { return Damping::anchor; }
    void start(const Pair& point, double weight) override;
    void step(double pull) override;

    /// The outputs of the proxes. The corrected state can leave their domains.
    const Pair& point() override { return trial_; }

    const Pair& state() const { return state_; }
    const Parameters& parameters() const { return parameters_; }

private:
    bool converges(double primal_step, double dual_step) const;
    void choose_steps(double weight);
    void take_primal_prox();
    void take_dual_prox();
    void correct(double pull);

    // A case that corrects only one side carries that side's product along, and so needs one of each per step.
    bool carries_image() const { return parameters_.theta != 2 && parameters_.mu == 0; }
    bool needs_both_images() const {
        const double theta = parameters_.theta;
        return carries_image() || (theta != 0 && theta != 2 && (theta != 1 || parameters_.mu != 1));
    }
    bool carries_adjoint() const { return parameters_.mu == 1; }

    const Saddle& saddle_;
    const Recipe& recipe_;
    Parameters parameters_;
    Pair state_;
    Pair trial_;
    Pair anchor_;
    Pair products_;  // L'y and Lx, of the state
    Pair trial_products_;
    Pair anchor_products_;
};

}  // namespace chorda::composite::primal_dual
