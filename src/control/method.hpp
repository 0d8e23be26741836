#pragma once

#include "problem/solution.hpp"

namespace chorda {

class Lookout;

/// An iterative method is a state and a step. Stopping, logging and timing belong to the monitor.
class Method {
public:
    virtual ~Method() = default;

    /// The problem that it works on, stored in the layout of its candidates.
    virtual const Problem& problem() const = 0;

    /// Takes new values for a problem with the same pattern, and keeps what it can of its set-up and state.
    virtual void update(const Problem& problem) = 0;

    /// Starts afresh, from a point with all three parts or, given null, from its own default.
    virtual void start(const Point* point) = 0;

    /// Goes on from where the last solve ended, as far as that helps.
    virtual void resume() = 0;

    virtual void step() = 0;

    /// Whether this step's point is worth looking at. A method with cheap steps says so only now and then.
    virtual bool has_news() const { return true; }

    /// The current point, valid until the next call. On an infeasible problem it runs away along the ray.
    virtual const Point& candidate() = 0;

    /// Null has the monitor measure `candidate` itself.
    virtual Lookout* lookout() { return nullptr; }

    /// For a checkpoint: what its state holds beyond the candidate.
    virtual std::string save() { return {}; }

    /// Takes such bytes, after a start from their candidate. False when they are of another set-up, and left unused.
    virtual bool restore(const std::string& /*state*/) { return false; }

    /// What it expects moving the last candidate into its cones to add to the relative error.
    virtual double cone_error() const { return 0; }

    /// How many times smaller than the tolerance its error must be before it makes a claim.
    virtual double caution() const { return 1; }

    /// Whether it took the tolerance at its creation, so that a new one needs a new method.
    virtual bool fixes_tolerance() const { return false; }

    /// Whether more steps are of no use.
    virtual bool stalled() const { return false; }

    /// The predicted seconds of all steps since the start, from counted work. It repeats from run to run.
    virtual double work() const = 0;

    /// Lines for the log: how it is set up, and what it has done.
    virtual std::string describe() const = 0;
    virtual std::string summary() const { return {}; }
};

}  // namespace chorda
