#pragma once

#include "base/random.hpp"
#include "engines/low_rank/allowance_barrier.hpp"
#include "engines/low_rank/multiplier_system.hpp"

namespace chorda {

/// Newton's method on the multipliers, with the factor eliminated.
///
/// The proximal problem  min <B, RR'> + δ|R - C|²,  under the constraints and around a centre C, has the solution
/// R = δ(S + δI)⁻¹C  at the multipliers x that maximize the concave function  c'x - δ²<C, (S + δI)⁻¹C>.  That function
/// is a barrier for S + δI ≻ 0 as far as C sees it, and its gradient is the violation of the constraints. So at its
/// maximum R is feasible, the slack is proved to be within δ of its cone, and the gap is δ<C, R>, whatever the centre.
/// Then R becomes the centre, and δ falls.
///
/// Newton steps on R itself must follow the curved valley of the constraints, and converge far more slowly.
class NewtonFinish {
public:
    /// For a problem without dense terms, which must outlive it. Does the symbolic work.
    explicit NewtonFinish(const StackedProblem& problem);

    /// The predicted seconds of a typical step on a factor of this width.
    double step_cost(Index width) const {
        return slack_.fits() ? step_cost(slack_.factor_cost(), slack_.product_cost(width)) : infinity;
    }
    static double step_cost(double factor_cost, double product_cost);

    /// The shift begins at this one, or as far above it as the slack needs.
    void start(const StackedPoint& point, double shift);

    /// One Newton step. The shift goes below `wanted_shift` only when the constraints hold to rounding.
    void step(double wanted_shift);

    /// With its factor on the spheres. It is valid until the next call.
    StackedPoint point();

    double shift() const { return shift_; }
    double objective() const { return value_; }
    double trace() const { return centre_trace_; }
    Index width() const { return factor_.width; }
    bool is_stuck() const { return is_stuck_; }
    double work() const { return slack_.work() + system_.work(); }

private:
    void evaluate();
    void choose_centre();
    void lower_shift(double wanted_shift);
    void take_shift(double shift);
    double search(ConstSpan direction);

    const StackedProblem& problem_;
    ShiftedSlack slack_;
    MultiplierSystem system_{slack_};
    AllowanceBarrier allowances_;
    Random random_;

    Panel centre_;
    Index rank_ = 0;
    double centre_trace_ = 0;  // without its random columns
    double shift_ = 0;
    bool is_solved_ = false;
    Index steps_here_ = 0;
    Index steps_ = 0;
    bool is_stuck_ = false;

    // At the multipliers.
    Vector multipliers_;
    Panel factor_;
    Vector violations_;
    double value_ = 0;
    double gap_ = 0;

    Panel reordered_;
};

}  // namespace chorda
