#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "control/settings.hpp"
#include "problem/solution.hpp"

namespace chorda {

/// Where a solve stands. The point is a warm start for any method; the state lets the same one go on as it was.
struct Checkpoint {
    std::string method;
    Index iterations = 0;  ///< of all the runs that led to it
    Point point;           ///< of the user's problem
    std::string state;     ///< the method's own bytes; may be empty
};

/// The state of a solve as the engine sees it, stated in the problem author's convention. It is not verified.
struct Progress {
    Index iteration;
    double seconds;
    Measures measures;
};

/// Each may be empty. They are called on the thread that called solve.
struct Callbacks {
    std::function<void(std::string_view line)> log;
    std::function<bool(const Progress&)> progress;      ///< returns false to stop the solve
    std::function<bool()> interrupted;                  ///< asked at every step, and within a long one
    std::function<void(const Checkpoint&)> checkpoint;  ///< of a conic solve: called now and then, and at the end
};

/// What every monitor does, whatever the problem: the clock, the limits, the callbacks and the pace of the log.
class Supervisor {
public:
    Supervisor(const Settings& settings, const Callbacks& callbacks) : settings_(settings), callbacks_(callbacks) {}

    void log(std::string_view line) const;
    double seconds() const;
    Index iterations() const { return iterations_; }

    /// Whether a claim was verified or a limit reached.
    bool ended() const { return status_.has_value(); }

    /// For a Watch: whether a limit or an interruption has waited longer than a step or a verification is given to end
    /// by itself. `patience` is the fraction of that time which this piece of work may use.
    bool is_overdue(double patience);

protected:
    /// Ends the solve, and returns true, on an interruption or at a limit on any rank. Every rank calls it.
    bool reaches_limit();

    /// Hands the figures to the progress callback, which may ask for an interruption. Returns whether a log line is
    /// due.
    bool announce(const Progress& progress);

    /// Makes the lines frequent again, for a new method.
    void restart_log() { first_iteration_ = next_line_ = iterations_; }

    const Settings& settings_;
    const Callbacks& callbacks_;
    Index iterations_ = 0;
    std::optional<Status> status_;

private:
    bool is_interrupted();

    std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
    bool stop_asked_ = false;
    double interrupted_at_ = infinity;  // in seconds
    Index first_iteration_ = 0;
    Index next_line_ = 0;
    double last_line_seconds_ = 0;
};

}  // namespace chorda
