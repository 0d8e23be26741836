#pragma once

#include <chorda/primal_dual.hpp>

#include "base/random.hpp"
#include "composite/monitor.hpp"

namespace chorda::composite::primal_dual {

/// Ding and Udell, "Frank-Wolfe style algorithms for large scale optimization": Algorithms 1 to 3 (frank-wolfe),
/// 4 (svrf) and 5 (svrf-stable). A derived class supplies the oracle.
class FrankWolfe : public Iteration {
public:
    FrankWolfe(Smooth f, double radius, const std::string& name, const Options& options, const Tuning& tuning);

    void step() override;
    bool check_due() const override { return steps_ == due_step_; }
    std::string describe() const override;

protected:
    /// As ConvexSet::minimize_linear.
    virtual double find_vertex(ConstSpan gradient, double allowed_error, Span vertex) = 0;

    /// Told that the point went this fraction of the way to the last vertex.
    virtual void moved(double /*step_length*/) {}

    /// May move the point to a better one in the set, after a step. The gap is that from before it.
    virtual void refit(double /*gap*/, double /*unit*/) {}

    void start(Vector feasible);

    /// The objective at x, and as the error the relative gap, which bounds its distance from the least.
    void measure_at(const Vector& x, bool tightly, Report& figures);

    Vector x_;

private:
    void take_gradient(const Vector& x);
    bool estimate_gradient();
    double search_line(double usual_step);

    Smooth f_;
    double radius_;
    bool reduces_variance_;
    bool resets_count_;
    bool as_printed_;
    double inexactness_;
    Random random_;
    Index steps_ = 0;
    Index due_step_ = 0;
    Index count_ = 0;      // the paper's k
    Index epoch_end_ = 0;  // and its N_t
    double first_value_ = 0;
    double gap_ = infinity;
    double unit_ = 1;  // stands for the 1 in a denominator, which on tiny data would hide everything
    Vector gradient_, vertex_, trial_, snapshot_, snapshot_gradient_;
};

}  // namespace chorda::composite::primal_dual
