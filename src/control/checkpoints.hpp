#pragma once

#include <functional>

#include "control/checkpoint.hpp"
#include "control/method.hpp"
#include "control/supervisor.hpp"
#include "transform/presolve.hpp"

namespace chorda {

/// Hands a solve's checkpoints to its callback: each second at first, every ten minutes in the end, and so seldom that
/// they take at most 2% of the time.
class Checkpoints {
public:
    /// `earlier_iterations` are those of the runs that this one resumes.
    Checkpoints(const Callbacks& callbacks, const Supervisor& clock, const Presolve& presolve, Index earlier_iterations)
        : callbacks_(callbacks), clock_(clock), presolve_(presolve), earlier_iterations_(earlier_iterations) {}

    void save_if_due(Method& method, const std::string& name) {
        if (callbacks_.checkpoint && method.has_news() && clock_.seconds() >= next_seconds_) save(method, name);
    }
    void save(Method& method, const std::string& name);

private:
    const Callbacks& callbacks_;
    const Supervisor& clock_;
    const Presolve& presolve_;
    Index earlier_iterations_;
    Index saved_iterations_ = 0;
    double next_seconds_ = 1;
};

}  // namespace chorda
