#include "control/monitor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "verify/factor_polish.hpp"
#include "verify/gauge.hpp"

namespace chorda {
namespace {

class CandidateLookout : public Lookout {
public:
    explicit CandidateLookout(Method& method) : method_(method), gauge_(method.problem()) {}

    Reading read(double dual_weight) override {
        point_ = &method_.candidate();
        return gauge_.read(*point_, dual_weight);
    }
    double scaled_error(double dual_weight) override { return gauge_.scaled_error(*point_, dual_weight); }
    Point whole_point() override { return *point_; }
    void take_snapshot() override { snapshot_ = *point_; }
    Point snapshot() override { return snapshot_; }

private:
    Method& method_;
    Gauge gauge_;
    const Point* point_ = nullptr;
    Point snapshot_;
};

}  // namespace

Monitor::Monitor(const Settings& settings, double tolerance, const Callbacks& callbacks, Judge judge)
    : Supervisor(settings, callbacks), tolerance_(tolerance), judge_(std::move(judge)) {}

void Monitor::watch(Method& method, std::string_view name) {
    method_ = &method;
    name_ = name;
    own_lookout_ = method.lookout() == nullptr ? std::make_unique<CandidateLookout>(method) : nullptr;
    lookout_ = own_lookout_ ? own_lookout_.get() : method.lookout();
    dual_weight_ = method.problem().layout->is_decomposed() ? decomposed_dual_weight : 1;
    restart_log();
    least_error_ = snapshot_error_ = infinity;
    milestones_.clear();
    milestones_.reserve(400);
    optimal_threshold_ = tolerance_;
    retry_work_ = 0;
    next_ray_step_ = iterations_ + 200;
    primal_ray_threshold_ = dual_ray_threshold_ = ray_tolerance;
    if (!setup_seconds_) setup_seconds_ = seconds();
    if (!callbacks_.log) return;
    log(fmt::format("{}: {}", name, method.describe()));
    log("     step   primal objective     dual objective  primal res.   dual res.        gap   seconds");
}

void Monitor::offer(const Point& start) {
    const double error = Gauge(method_->problem()).read(start).error;
    if (is_worth_verifying(error)) try_optimal(start, error);
    optimal_threshold_ = tolerance_;
}

bool Monitor::keep_going(double rival_work) {
    const bool news = !ended() && method_->has_news();
    if (news) look();
    if (ended() || reaches_limit()) return false;
    if (method_->stalled()) {
        log(fmt::format("{}: no more progress, at an error of {:.1e}", name_, least_error_));
    } else if (news && falls_behind(rival_work)) {
        log(fmt::format("{}: too slow at an error of {:.1e}; handing over", name_, least_error_));
    } else {
        ++iterations_;
        return true;
    }
    return false;
}

// Extrapolates the progress of the second half of the work as a linear rate, which flatters a first-order method.
bool Monitor::falls_behind(double rival_work) const {
    const double work = method_->work();
    constexpr double least_trial = 0.1;
    constexpr double longest_trial = 1.5;
    if (work < least_trial * rival_work) return false;
    if (work > longest_trial * rival_work) return true;
    const auto earlier =
        std::ranges::find_if(milestones_, [&](const auto& milestone) { return milestone.first >= work / 2; });
    if (earlier == milestones_.end() || earlier->first > 0.75 * work) return false;
    const double rate = std::log(earlier->second / least_error_) / (work - earlier->first);
    return std::log(least_error_ / tolerance_) > rate * rival_work;
}

double Monitor::estimate_error(const Reading& reading, const Method& method) const {
    return std::max(reading.error, dual_weight_ * method.cone_error());
}

void Monitor::look() {
    const Reading reading = lookout_->read(dual_weight_);
    double estimate = estimate_error(reading, *method_);
    if (estimate <= tolerance_) estimate = std::max(estimate, lookout_->scaled_error(dual_weight_));
    least_error_ = std::min(least_error_, estimate);
    if (milestones_.empty() || method_->work() > 1.1 * milestones_.back().first)
        milestones_.emplace_back(method_->work(), least_error_);
    if (estimate < snapshot_error_ / 2) {
        lookout_->take_snapshot();
        snapshot_error_ = estimate;
    }
    estimate *= method_->caution();
    if (is_worth_verifying(estimate)) try_optimal(lookout_->whole_point(), estimate);
    try_ray(Status::primal_infeasible, reading.primal_ray_residual, primal_ray_threshold_);
    try_ray(Status::dual_infeasible, reading.dual_ray_residual, dual_ray_threshold_);
    report(reading.measures);
}

// The verifier can cost many steps. After a refusal, wait until the estimate has fallen by what was missing, or until
// the work has grown by a good share, since the estimate may be off by another factor then.
bool Monitor::is_worth_verifying(double estimate) const {
    return !(estimate > tolerance_ || (estimate > optimal_threshold_ && method_->work() < retry_work_));
}

void Monitor::try_optimal(Point candidate, double estimate) {
    Verdict verdict = judge_(std::move(candidate), Status::optimal);
    if (verdict.holds) status_ = Status::optimal;
    optimal_threshold_ = estimate * std::clamp(tolerance_ / verdict.error, 0.2, 0.9);
    retry_work_ = 1.25 * method_->work();
    keep(std::move(verdict), name_);
}

void Monitor::try_ray(Status claim, double residual, double& threshold) {
    // The verifier finds a ray's slack by itself, so it may accept one whose estimate never gets small.
    constexpr double promising = 1e-2;
    if (ended() || !(residual < threshold || (residual < promising && iterations_ > next_ray_step_))) return;
    threshold = std::min(threshold, residual / 3);
    next_ray_step_ = iterations_ + iterations_ / 2;
    if (Verdict verdict = judge_(lookout_->whole_point(), claim); verdict.holds) {
        status_ = claim;
        keep(std::move(verdict), name_);
    }
}

void Monitor::report(const Measures& measures) {
    if (!callbacks_.log && !callbacks_.progress) return;
    const Progress progress{iterations_, seconds(), as_stated(measures, method_->problem().convention)};
    if (!announce(progress)) return;
    const Measures& stated = progress.measures;
    log(fmt::format("{:9} {:18.9e} {:18.9e} {:12.2e} {:11.2e} {:10.2e} {:9.2f}", iterations_, stated.primal_objective,
                    stated.dual_objective, stated.primal_residual, stated.dual_residual, stated.gap, progress.seconds));
}

void Monitor::keep(Verdict verdict, const std::string& name) {
    if (!verdict.holds && !(verdict.error < best_.error)) return;
    best_ = std::move(verdict);
    // A point that may yet be bettered does without the factors that its cliques can give again.
    if (!best_.holds)
        std::erase_if(best_.point.factors,
                      [&](const auto& known) { return best_.point.layout->tree(known.first) != nullptr; });
    best_name_ = name;
}

// Has the verifier look at the current method's last point and, if that is not clearly its best, at the snapshot.
void Monitor::release() {
    Method& method = *std::exchange(method_, nullptr);
    if (callbacks_.log) log(method.summary());
    if (best_.holds) return;
    const double last_error = estimate_error(lookout_->read(dual_weight_), method);
    if (last_error <= 2 * snapshot_error_) keep(judge_(lookout_->whole_point(), Status::optimal), name_);
    if (snapshot_error_ < last_error) keep(judge_(lookout_->snapshot(), Status::optimal), name_);
    if (!best_.point.layout) {
        const Problem& problem = method.problem();
        const Vector zeros(problem.rows(), 0.0);
        best_ = judge_({Vector(problem.variables(), 0.0), zeros, zeros, problem.layout}, Status::optimal);
        best_name_ = name_;
    }
    best_.holds = best_.holds && best_.error * method.caution() <= tolerance_;
    if (best_.holds) status_ = Status::optimal;
}

Solution Monitor::finish() {
    const double total = seconds();
    return {status_.value_or(Status::stalled), std::move(best_.point), best_.measures, best_name_, iterations_, total,
            setup_seconds_.value_or(total)};
}

}  // namespace chorda
