#pragma once

#include "verify/residuals.hpp"

namespace chorda {

/// How a solve begins.
struct Start {
    std::optional<double> tolerance;  ///< as in the settings, for an engine whose inner accuracy follows it
    const Point* point = nullptr;     ///< with all three parts, in any layout, so it may be another engine's
    bool resume = false;              ///< with no point: from where the last solve ended, and not from the default
    bool is_handed_over = false;      ///< whether the point is from a run on parts that has asked for the whole
};

/// What the monitor needs to know between two steps.
struct EngineStatus {
    bool check_due = true;  ///< whether to measure the candidate; an engine with cheap steps asks only now and then
    bool stalled = false;   ///< whether more steps are of no use
    double work = 0;        ///< the steps since the start, in the cost model's seconds, so that it repeats exactly

    double cone_error = 0;     ///< what moving the last candidate into its cones should add to its relative error
    double safety_factor = 1;  ///< how many times smaller than the tolerance its error must be before a claim

    bool inferred_units = false;  ///< whether its scaling rests on a guess, so that literal units are worth a try
    bool needs_whole = false;     ///< whether it has stalled on a part, and would go on with the whole problem
    Index patience = 1;           ///< how many times the usual number of steps it may take without a gain
};

/// An iterative method for conic problems: a state and a step. It never stops, logs or claims by itself; the monitor
/// does that for every engine alike:
///
///     engine.start(start);
///     while (keep_going(engine.status(), engine.candidate())) engine.step();
///
/// An engine is made from a presolved problem, and passes it through stages of its own (transform/pipeline.hpp).
/// Some take a part (problem/subdomain.hpp). Their status must then be the same on every rank, but for its work.
class Engine {
public:
    virtual ~Engine() = default;

    /// The problem that it was given, stored in the layout of its candidates.
    virtual const Problem& problem() const = 0;

    /// Takes new values in the same pattern, and keeps what it can of its set-up and its iterate.
    virtual void update(const Problem& problem) = 0;

    virtual void start(const Start& start) = 0;
    virtual void step() = 0;

    /// For an engine whose inner accuracy follows the tolerance: goes on to a tighter one.
    virtual void tighten(double /*tolerance*/) {}

    virtual EngineStatus status() const = 0;

    /// The current point, valid until the next call. On an infeasible problem it runs away along the ray.
    virtual const Point& candidate() = 0;

    /// Lines for the log: how it is set up, and what it has done.
    virtual std::string describe() const = 0;
    virtual std::string summary() const { return {}; }

    /// Of an engine on the root: whether other ranks work for it.
    virtual bool uses_ranks() const { return false; }
};

/// Optional: an engine whose state holds more than its candidate, and is worth keeping in a checkpoint.
class Checkpointable {
public:
    virtual ~Checkpointable() = default;
    virtual std::string save() = 0;

    /// Takes such bytes, after a start from their candidate. False when they are of another set-up, and left unused.
    virtual bool restore(const std::string& state) = 0;
};

/// Optional: an engine whose iterate is spread over ranks. It measures the iterate where it lies, so that the monitor
/// gathers one only for the verifier.
class DistributedIterate {
public:
    virtual ~DistributedIterate() = default;
    virtual ErrorEstimate measure(double dual_weight) = 0;
    virtual Point gather() = 0;
    virtual void take_snapshot() = 0;
    virtual Point gather_snapshot() = 0;
};

}  // namespace chorda
