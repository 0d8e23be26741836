#pragma once

#include "composite/primal_dual/curvature_probe.hpp"
#include "composite/primal_dual/saddle.hpp"

namespace chorda::composite::primal_dual {

/// Runs any saddle method with restarts and a balance of its primal and dual steps, after Applegate and others,
/// "Practical large-scale linear programming using primal-dual hybrid gradient", and with the anchor of Lu and Yang,
/// "Restarted Halpern PDHG for linear programming". As printed, it only passes the steps on.
class Restarted {
public:
    /// The saddle must outlive it. Throws an Error for an unknown name.
    Restarted(const Saddle& saddle, Recipe recipe);
    Restarted(const Restarted&) = delete;
    Restarted& operator=(const Restarted&) = delete;

    void start(const Pair& point, double weight);
    void step();
    const Pair& point() { return mean_is_better_ ? mean_ : method_->point(); }

    /// True at ever wider intervals, so that checking costs a small fraction of the steps.
    bool check_due() const { return steps_ == due_step_; }

    double weight() const { return weight_; }
    Index restarts() const { return restarts_; }
    std::string describe() const;

private:
    bool restarts_allowed() const;
    double residual(const Pair& point);
    void consider_restart();
    void rebalance(const Pair& point);
    void begin_cycle(const Pair& point);
    void step_with_backtracking();
    void take_step();

    const Saddle& saddle_;
    Recipe recipe_;
    std::unique_ptr<SaddleMethod> method_;
    const CurvatureProbe* probe_;
    Pair safe_;  // the last point whose gradient has passed the probe
    double first_weight_ = 1;
    double weight_ = 1;
    Index steps_ = 0;
    Index cycle_steps_ = 0;
    Index restarts_ = 0;
    Index due_step_ = 0;
    Index last_check_ = 0;
    double first_residual_ = infinity;  // of this cycle
    double last_residual_ = infinity;
    bool mean_is_better_ = false;
    Pair anchor_, mean_;
    Pair move_, product_;  // work space
};

}  // namespace chorda::composite::primal_dual
