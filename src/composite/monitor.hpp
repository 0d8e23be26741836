#pragma once

#include <chorda/composite.hpp>

#include "control/settings.hpp"

namespace chorda::composite {

/// A method for a problem that is not conic: a state and a step, like chorda::Engine.
class Iteration {
public:
    virtual ~Iteration() = default;
    virtual void step() = 0;

    /// Whether this step's point is worth looking at. The first and the last point are looked at anyway.
    virtual bool check_due() const { return true; }

    /// Whether the clock and the interruptions are looked at now, which makes every rank wait for all others.
    virtual bool may_pause() const { return true; }

    /// Fills in x and y, and the objective, violation and error, of the current point. The error may be an estimate.
    /// The figures are the same on every rank, and show it when one rank's part of the point is not finite.
    virtual void measure(Result& point) = 0;

    /// The verifier: recomputes the figures of a point from the problem alone. It is asked before any claim and about
    /// the point that is returned. A method whose `measure` is exact needs none.
    virtual void verify(Result& /*point*/) {}

    /// Whether the last point is returned rather than the one with the least error.
    virtual bool prefers_last() const { return false; }

    virtual bool stalled() const { return false; }

    /// A line for the log on how it is set up.
    virtual std::string describe() const = 0;

    /// Why there is no claim, and what may help.
    virtual std::string hint() const { return {}; }
};

/// Throws an Error for an option that is out of range. The method's name is left to the caller.
Settings checked_settings(const Options& options);

/// The same settings as options, without callbacks.
Options options_of(const Settings& settings);

/// Builds the method, with the clock running and the threads set, and steps it until a claim or a limit.
Result run(std::string_view name, const Options& options, const std::function<std::unique_ptr<Iteration>()>& make);

}  // namespace chorda::composite
