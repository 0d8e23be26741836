#include "control/monitor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr struct MonitorParameters {
    /// What the dual residual of a decomposed problem counts for in an estimate: the verifier's polish removes the
    /// rest.
    double unpolished_dual_weight = 0.1;

    /// The verifier can cost many steps. After a refusal the estimate must fall by what was missing, within these
    /// factors, or the work must grow by this one, since the estimate may be off by another factor then.
    double least_retry_fall = 0.9, most_retry_fall = 0.2, retry_work_growth = 1.25;

    /// The verifier finds a ray's slack by itself, so it may accept one whose estimate never gets small. Below this
    /// residual it is asked at growing intervals, from this step on.
    double promising_ray = 1e-2;
    Index first_ray_step = 200;

    /// An engine is judged after this fraction of its rival's predicted work, and hands over at the latest after that
    /// one.
    double least_trial = 0.1, longest_trial = 1.5;

    /// Its rate is read from milestones this far apart, over at least the work since this fraction of it.
    double milestone_spacing = 1.1, latest_milestone = 0.75;

    /// Checkpoints come each second at first and this seldom in the end, and take at most one part in so many of the
    /// time.
    double longest_checkpoint_seconds = 600, checkpoint_time_ratio = 50;
} monitor;

}  // namespace

ErrorEstimate Monitor::Run::measure() {
    if (distributed == nullptr && !residuals) residuals.emplace(engine.problem());
    ErrorEstimate measured = residuals ? residuals->estimate(*(candidate = &engine.candidate()), dual_weight)
                                       : distributed->measure(dual_weight);
    status = engine.status();
    measured.error = std::max(measured.error, dual_weight * status.cone_error);
    return measured;
}

void Monitor::run(Engine& engine, std::string name, const Pipeline& presolved, std::optional<Point> warm_start,
                  const RivalWork& rival_work) {
    Run run{.engine = engine,
            .name = std::move(name),
            .presolved = presolved,
            .dual_weight = engine.problem().layout->is_decomposed() ? monitor.unpolished_dual_weight : 1,
            .optimal_threshold = tolerance_,
            .next_ray_step = iterations_ + monitor.first_ray_step,
            .status = engine.status()};
    restart_log();
    if (!setup_seconds_) setup_seconds_ = seconds();
    if (callbacks_.log) log(fmt::format("{}: {}", run.name, engine.describe()));
    log("     step   primal objective     dual objective  primal res.   dual res.        gap   seconds");
    if (warm_start) {
        try_optimal(run, Residuals(engine.problem()).estimate(*warm_start).error,
                    [&] { return std::move(*warm_start); });
        run.optimal_threshold = tolerance_;
        warm_start.reset();
    }
    while (keep_going(run, rival_work)) {
        engine.step();
        run.status = engine.status();
        if (callbacks_.checkpoint && run.status.check_due && seconds() >= next_checkpoint_seconds_)
            save_checkpoint(run);
    }
    if (callbacks_.checkpoint) save_checkpoint(run);
    if (callbacks_.log) log(engine.summary());
    if (!best_.holds) keep_best_iterate(run);
}

bool Monitor::keep_going(Run& run, const RivalWork& rival_work) {
    const bool checks = !ended() && run.status.check_due;
    if (checks) check(run);
    if (ended() || reaches_limit()) return false;
    if (run.status.stalled) {
        log(fmt::format("{}: no more progress, at an error of {:.1e}", run.name, run.least_error));
    } else if (checks && rival_work && falls_behind(run, rival_work(run.status.work))) {
        log(fmt::format("{}: too slow at an error of {:.1e}; handing over", run.name, run.least_error));
    } else {
        ++iterations_;
        return true;
    }
    return false;
}

void Monitor::check(Run& run) {
    const ErrorEstimate measured = run.measure();
    double estimate = measured.error;
    // Spread over ranks, the tests on each row's own scale are left to the verifier.
    if (estimate <= tolerance_ && run.residuals)
        estimate = std::max(estimate, run.residuals->scaled_error(*run.candidate, run.dual_weight));
    run.least_error = std::min(run.least_error, estimate);
    if (run.milestones.empty() || run.status.work > monitor.milestone_spacing * run.milestones.back().first)
        run.milestones.emplace_back(run.status.work, run.least_error);
    if (estimate < run.snapshot_error / 2) {
        run.residuals ? void(run.snapshot = *run.candidate) : run.distributed->take_snapshot();
        run.snapshot_error = estimate;
    }
    try_optimal(run, estimate * run.status.safety_factor, [&] { return run.last_measured(); });
    try_ray(run, Status::primal_infeasible, measured.primal_ray_residual, run.primal_ray_threshold);
    try_ray(run, Status::dual_infeasible, measured.dual_ray_residual, run.dual_ray_threshold);
    report(run, measured.measures);
}

void Monitor::report(const Run& run, const Measures& measures) {
    if (!callbacks_.log && !callbacks_.progress) return;
    const Progress progress{iterations_, seconds(), as_stated(measures, run.engine.problem().convention)};
    if (!announce(progress)) return;
    const Measures& stated = progress.measures;
    log(fmt::format("{:9} {:18.9e} {:18.9e} {:12.2e} {:11.2e} {:10.2e} {:9.2f}", iterations_, stated.primal_objective,
                    stated.dual_objective, stated.primal_residual, stated.dual_residual, stated.gap, progress.seconds));
}

// Extrapolates the progress of the second half of the work as a linear rate, which flatters a first-order method.
bool Monitor::falls_behind(const Run& run, double rival_work) const {
    const double work = run.status.work;
    if (work < monitor.least_trial * rival_work) return false;
    if (work > monitor.longest_trial * rival_work) return true;
    const auto earlier =
        std::ranges::find_if(run.milestones, [&](const auto& milestone) { return milestone.first >= work / 2; });
    if (earlier == run.milestones.end() || earlier->first > monitor.latest_milestone * work) return false;
    const double rate = std::log(earlier->second / run.least_error) / (work - earlier->first);
    return std::log(run.least_error / tolerance_) > rate * rival_work;
}

void Monitor::try_optimal(Run& run, double estimate, const std::function<Point()>& point) {
    if (estimate > tolerance_ || (estimate > run.optimal_threshold && run.status.work < run.retry_work)) return;
    Verdict verdict = verify_on_source(run, point(), Status::optimal);
    if (verdict.holds) status_ = Status::optimal;
    run.optimal_threshold =
        estimate * std::clamp(tolerance_ / verdict.error, monitor.most_retry_fall, monitor.least_retry_fall);
    run.retry_work = monitor.retry_work_growth * run.status.work;
    keep(run, std::move(verdict));
}

void Monitor::try_ray(Run& run, Status claim, double residual, double& threshold) {
    if (ended() || !(residual < threshold || (residual < monitor.promising_ray && iterations_ > run.next_ray_step)))
        return;
    threshold = std::min(threshold, residual / 3);
    run.next_ray_step = iterations_ + iterations_ / 2;
    if (Verdict verdict = verify_on_source(run, run.last_measured(), claim); verdict.holds) {
        status_ = run.presolved.swaps_sides() ? with_sides_swapped(claim) : claim;
        keep(run, std::move(verdict));
    }
}

Verdict Monitor::verify_on_source(const Run& run, Point point, Status claim) const {
    const bool swapped = run.presolved.swaps_sides();
    // After a change of sides the decomposed y becomes the user's slack, so it has to be polished before that.
    if (claim == Status::optimal && swapped && point.layout->is_decomposed()) {
        Verdict polished = verify(run.engine.problem(), point, claim, tolerance_ / 10);
        if (polished.point.layout) point = std::move(polished.point);
    }
    const PointKind kind = claim == Status::optimal             ? PointKind::optimum
                           : claim == Status::primal_infeasible ? PointKind::primal_ray
                                                                : PointKind::dual_ray;
    return verify(run.presolved.source(), run.presolved.backward(std::move(point), kind),
                  swapped ? with_sides_swapped(claim) : claim, tolerance_);
}

void Monitor::keep(const Run& run, Verdict verdict) {
    if (!verdict.holds && !(verdict.error < best_.error) && best_.point.layout) return;
    best_ = std::move(verdict);
    // A point that may yet be bettered does without the factors that its cliques can give again.
    if (!best_.holds)
        std::erase_if(best_.point.factors,
                      [&](const auto& known) { return best_.point.layout->tree(known.first) != nullptr; });
    best_name_ = run.name;
}

// Verifies the engine's last point and, if that is not clearly its best, the snapshot.
void Monitor::keep_best_iterate(Run& run) {
    const auto offer = [&](Point point) { keep(run, verify_on_source(run, std::move(point), Status::optimal)); };
    const double last_error = run.measure().error;
    if (last_error <= 2 * run.snapshot_error) offer(run.last_measured());
    if (run.snapshot_error < last_error)
        offer(run.residuals ? std::move(run.snapshot) : run.distributed->gather_snapshot());
    if (best_.error == infinity) {
        best_ = {};
        offer(with_all_parts(run.engine.problem()));
    }
    best_.holds = best_.holds && best_.error * run.status.safety_factor <= tolerance_;
    if (best_.holds) status_ = Status::optimal;
}

void Monitor::save_checkpoint(const Run& run) {
    if (std::exchange(saved_iterations_, iterations_) == iterations_) return;
    const double began = seconds();
    Checkpoint checkpoint{run.name, earlier_iterations_ + iterations_,
                          run.presolved.backward(run.engine.candidate(), PointKind::optimum)};
    const Point& point = checkpoint.point;
    if (!all_finite(point.x) || !all_finite(point.y) || !all_finite(point.s)) return;
    if (auto* state = dynamic_cast<Checkpointable*>(&run.engine)) checkpoint.state = state->save();
    callbacks_.checkpoint(checkpoint);
    const double now = seconds();
    next_checkpoint_seconds_ = now + std::max(monitor.checkpoint_time_ratio * (now - began),
                                              std::clamp(now / 10, 1.0, monitor.longest_checkpoint_seconds));
}

Solution Monitor::finish() {
    const double total = seconds();
    return {status_.value_or(Status::stalled), std::move(best_.point), best_.measures, best_name_, iterations_, total,
            setup_seconds_.value_or(total)};
}

}  // namespace chorda
