#include "composite/monitor.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "control/supervisor.hpp"
#include "linalg/vector_ops.hpp"
#include "network/collectives.hpp"

namespace chorda::composite {
namespace {

class CompositeMonitor : public Supervisor {
public:
    CompositeMonitor(const Settings& settings, const Callbacks& callbacks, const Options& options)
        : Supervisor(settings, callbacks), options_(options) {}

    bool keep_going(Iteration& method) {
        const bool check_due = iterations_ == 0 || method.check_due();
        if (check_due) check(method);
        const bool pauses = method.may_pause() || iterations_ >= settings_.max_iterations;
        if (!ended() && pauses && !reaches_limit() && method.stalled()) status_ = Status::stalled;
        if (!ended()) {
            ++iterations_;
            return true;
        }
        if (!check_due) check(method);
        return false;
    }

    Result finish(Iteration& method, std::string_view name) {
        if (status_ != Status::optimal) {
            method.verify(best_);
            if (best_.error <= options_.tolerance) status_ = Status::optimal;
        }
        if (status_ != Status::optimal) best_.hint = method.hint();
        if (diverged_ && best_.hint.empty()) {
            best_.hint = "the iterates stopped being finite: check the Lipschitz constants, norms and steps given";
        }
        log(best_.hint);
        best_.status = static_cast<chorda_status>(status_.value_or(Status::stalled));
        best_.method = name;
        best_.iteration = iterations_;
        best_.seconds = seconds();
        best_.history = std::move(history_);
        return std::move(best_);
    }

private:
    void check(Iteration& method) {
        method.measure(point_);
        if (point_.error <= options_.tolerance) method.verify(point_);
        if (!std::isfinite(point_.objective + point_.violation) || std::isnan(point_.error) || !all_finite(point_.x) ||
            !all_finite(point_.y)) {
            if (iterations_ == 0) fail("a function or an operator is not finite at the starting point");
            diverged_ = true;
            status_ = Status::stalled;
            return;
        }
        point_.iteration = iterations_;
        point_.seconds = seconds();
        if (point_.error <= options_.tolerance) status_ = Status::optimal;
        report(point_);
        if (iterations_ == 0 || point_.error <= best_.error || method.prefers_last()) std::swap(best_, point_);
    }

    void report(const Report& now) {
        history_.push_back(now);
        const bool asked = on_any(*settings_.ranks, options_.should_stop && options_.should_stop(now));
        if (asked && !ended()) status_ = Status::interrupted;
        if (!announce({now.iteration, now.seconds, {}})) return;
        log(fmt::format("{:9} {:18.9e} {:11.2e} {:10.2e} {:9.2f}", now.iteration, now.objective, now.violation,
                        now.error, now.seconds));
    }

    const Options& options_;
    Result point_;
    Result best_;
    std::vector<Report> history_;
    bool diverged_ = false;
};

}  // namespace

Settings checked_settings(const Options& options) {
    Settings settings{.method = options.method,
                      .tolerance = options.tolerance,
                      .time_limit = options.time_limit,
                      .max_iterations = options.max_iterations,
                      .threads = options.threads,
                      .seed = options.seed,
                      .preset = options.preset};
    if (options.ranks != nullptr) settings.ranks = options.ranks;
    validate(settings);
    return settings;
}

Options options_of(const Settings& settings) {
    return {.method = settings.method,
            .tolerance = settings.tolerance.value_or(Options().tolerance),
            .time_limit = settings.time_limit,
            .max_iterations = settings.max_iterations,
            .threads = settings.threads,
            .seed = settings.seed,
            .preset = settings.preset,
            .ranks = settings.ranks};
}

Result run(std::string_view name, const Options& options, const std::function<std::unique_ptr<Iteration>()>& make) {
    const Settings settings = checked_settings(options);
    const Callbacks callbacks{.log = options.log, .interrupted = options.interrupted};
    CompositeMonitor monitor(settings, callbacks, options);
    const ThreadTeam team(settings.threads);
    const std::unique_ptr<Iteration> method = make();
    monitor.log(fmt::format("{}: {}", name, method->describe()));
    monitor.log("     step          objective   violation      error   seconds");
    while (monitor.keep_going(*method)) method->step();
    return monitor.finish(*method, name);
}

}  // namespace chorda::composite
