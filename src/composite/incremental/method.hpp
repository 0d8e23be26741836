#pragma once

#include "composite/incremental/blocks.hpp"
#include "composite/monitor.hpp"

namespace chorda::composite {

/// What the incremental methods share: blocks, an iterate, and a weighted mean that is their answer. Between steps, x
/// and its mean are the same on every rank; a rank has the multipliers of its own rows.
class IncrementalMethod : public Iteration {
public:
    /// The answer so far, in the problem's units, without its figures.
    void answer(Vector& x, Vector& y) const;

    void measure(Result& point) final;
    bool prefers_last() const final { return as_printed_ || blocks_.totals.maps > 0; }
    bool stalled() const final { return !failure_.empty(); }
    std::string describe() const override;
    std::string hint() const override;

    /// The nonzeros that the steps so far have touched, roughly.
    double work() const {
        return static_cast<double>(steps_) * (blocks_.nonzeros + static_cast<double>(problem_.size));
    }

protected:
    /// The problem must outlive the method.
    IncrementalMethod(const IncrementalProblem& problem, const IncrementalOptions& options, Index nonzeros_each);

    Communicator& ranks() const { return blocks_.ring.ranks(); }

    /// Adds the iterate to the mean. With the weight `infinity` it replaces the mean.
    void average_primal(double weight);
    void average_dual(double weight);

    /// Stops the method, and returns true, when the iterate has run away.
    bool diverged();

    const IncrementalProblem& problem_;
    IncrementalOptions options_;
    bool as_printed_;
    Blocks blocks_;
    Index steps_ = 0;
    Vector x_;
    Vector y_;         // the scaled multipliers that the last step has used
    Vector gradient_;  // zero between steps
    Vector mean_x_;
    Vector mean_y_;
    double primal_weight_ = 0;
    double dual_weight_ = 0;
    std::string failure_;

private:
    void find_violated_empty_row();
};

/// A method whose step is a pass over the blocks.
///
/// The printed schedules shrink the step whether or not that is needed. Ours keeps the objective's step, the level,
/// constant through a stage, and restarts the mean with each. The error of a constant level is proportional to it, so
/// it is halved when the iterate's drift over a stage, which is the mean's dual residual, has fallen in proportion.
class EpochMethod : public IncrementalMethod {
public:
    void step() final;
    bool check_due() const final { return steps_ == stage_end_; }

protected:
    EpochMethod(const IncrementalProblem& problem, const IncrementalOptions& options, Index nonzeros_each);

    /// A pass by the paper's schedule, with its averaging. `steps_` passes have gone before.
    virtual void scheduled_epoch() = 0;

    /// A pass at a constant level, which leaves its multipliers in `y_`.
    virtual void level_epoch(double /*level*/) {}

    /// Called between stages. Returns whether a smaller level would help.
    virtual bool end_stage() { return true; }

    bool uses_levels_;
    double first_level_ = 1;

private:
    void start_stage();

    double level_ = 1;
    double gradient_size_;
    Index stage_start_ = 0;
    Index stage_end_ = 0;
    Vector stage_x_;
};

using IncrementalFactory = std::unique_ptr<IncrementalMethod>(const IncrementalProblem&, const IncrementalOptions&);

IncrementalFactory make_regularized;  ///< air-ig and pair-ig
IncrementalFactory make_pdig;
IncrementalFactory make_huber;
IncrementalFactory make_mirror_descent;
IncrementalFactory make_pdsg;

/// projected-ig, prox-iag or saga, by the name in the options. `project` projects on the whole feasible set, and
/// returns false when it cannot.
std::unique_ptr<IncrementalMethod> make_projected(const IncrementalProblem& problem, const IncrementalOptions& options,
                                                  std::function<bool(Vector&)> project);

}  // namespace chorda::composite
