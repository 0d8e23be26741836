#pragma once

#include "composite/majorization/majorizer.hpp"

namespace chorda::majorization {

/// Algorithm 3, the fast gradient projection on the dual (13.23) of one majorizer after another. Unlike FISTA it asks
/// for gradients only inside C, where y_λ exists. Without maxima there is no dual, and its first trial is exact.
class DualAscent {
public:
    DualAscent(Majorizer& majorizer, bool as_printed) : majorizer_(majorizer), as_printed_(as_printed) {}

    /// Begins on the majorizer at its new point, from the last weights.
    void start();
    void step();

    /// The best trial's point y, and F(x) - H(y, x), which is at most S(x).
    const Vector& candidate() const { return candidate_; }
    double gain() const { return gain_; }

    /// The least F(x) - q(λ), which is at least S(x).
    double bound() const { return bound_; }

    bool stalled() const;
    const Vector& weights() const { return weights_; }

private:
    void set_metric();
    void record();
    void restart();
    bool try_step();
    double gap() const { return trial_.model_change - trial_.dual_change; }

    Majorizer& majorizer_;
    bool as_printed_;
    Vector weights_;  // λ
    Vector leader_;   // η
    Vector probe_;    // μ
    Vector next_weights_;
    Vector next_leader_;
    Vector metric_;  // by piece, constant on each maximum
    Trial trial_;
    Trial at_probe_;
    double theta_ = 1;
    double lipschitz_ = 0;
    double least_lipschitz_ = 0;
    double gap_at_restart_ = 0;

    Vector candidate_;
    double gain_ = 0;
    double bound_ = 0;
    Index idle_steps_ = 0;
};

}  // namespace chorda::majorization
