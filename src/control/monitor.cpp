#include "control/monitor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "verify/diagnosis.hpp"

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

    /// Below this one it is asked at once. Px falls only as the square root of the rest.
    double first_ray_threshold = 1e-5;

    /// An engine is judged after this fraction of its rival's predicted work, and hands over at the latest after that
    /// one.
    double least_trial = 0.1, longest_trial = 0.7;

    /// A first-order engine slows down, so it needs about this many times what its present pace suggests.
    double slowing = 2;

    /// An engine that is set aside is taken to need between one and so many times the work that it has done.
    double farthest_outlook = 20;

    /// An engine stagnates when, after so many steps, the last four fifths of them have gained less than this factor.
    /// One that is behind an earlier engine's point is judged sooner: by whether, falling as a power of the steps, its
    /// error would meet the tolerance within the last figure.
    Index least_steps_to_stagnate = 20'000;
    Index least_steps_near_ray = 100'000;  ///< the residual of a ray on the boundary can rest for long, and then drop
    double recent_fraction = 0.2, least_gain = 1.25;
    Index least_steps_behind = 2000;
    double most_steps_behind = 1e6;

    /// With no tolerance given, a solve goes on to this fraction of the usual promise for so many predicted seconds, or
    /// this fraction more.
    double polish_gain = 1e-4, polish_seconds = 0.01, polish_fraction = 0.1;
    double typical_polish_steps = 100;  ///< for when no step has shown the pace

    /// The part of the time past a limit that a step may use. The rest is for verifying the best point.
    double step_patience = 0.3;

    /// A point this many tolerances off might pass, so it is verified however long that takes.
    double near_miss = 3;

    /// So many points that nearly pass once they are lifted off a face are refused, for an answer without a chain.
    Index tries_to_lift = 3;

    /// Checkpoints come each second at first and this seldom in the end, and take at most one part in so many of the
    /// time.
    double longest_checkpoint_seconds = 600, checkpoint_time_ratio = 50;
} monitor;

double polished_tolerance(const Settings& settings) {
    return monitor.polish_gain * settings.promise.value_or(default_tolerance);
}

}  // namespace

// The slowest rank sets the pace.
void Monitor::Run::read_status() {
    status = engine.status();
    status.work = max_over(engine.problem().ranks(), status.work);
}

ErrorEstimate Monitor::Run::measure() {
    if (distributed == nullptr && !residuals) residuals.emplace(engine.problem());
    ErrorEstimate measured = residuals ? residuals->estimate(*(candidate = &engine.candidate()), dual_weight)
                                       : distributed->measure(dual_weight);
    read_status();
    measured.error = std::max(measured.error, dual_weight * status.cone_error);
    return measured;
}

// A checkpoint needs an engine that has finished its step.
Watch Monitor::watch(double patience) {
    if (!is_supervised_ || callbacks_.checkpoint || (settings_.time_limit == infinity && !callbacks_.interrupted))
        return Watch({});
    return Watch([this, patience] { return is_overdue(patience); });
}

bool Monitor::supervise(const std::function<void()>& work) {
    try {
        is_supervised_ = true;
        const Watch limits = watch(monitor.step_patience);
        work();
        return true;
    } catch (const Abandoned&) {
        if (!ended()) reaches_limit();
        return false;
    }
}

Monitor::Outcome Monitor::run(Engine& engine, std::string name, const Pipeline& presolved,
                              std::optional<Point> warm_start, const RivalWork& rival_work) {
    Run run{.engine = engine,
            .name = std::move(name),
            .presolved = presolved,
            .dual_weight = engine.problem().layout->is_decomposed() ? monitor.unpolished_dual_weight : 1,
            .optimal_threshold = tolerance_,
            .next_ray_step = iterations_ + monitor.first_ray_step,
            .primal_ray_threshold = monitor.first_ray_threshold,
            .dual_ray_threshold =
                problem_.is_quadratic() ? std::sqrt(monitor.first_ray_threshold) : monitor.first_ray_threshold,
            .first_step = iterations_};
    run.read_status();
    run.first_work = run.status.work;
    remaining_work_ = infinity;
    restart_log();
    if (!setup_seconds_) setup_seconds_ = seconds();
    if (callbacks_.log) log(fmt::format("{}: {}", run.name, engine.describe()));
    log("     step   primal objective     dual objective  primal res.   dual res.        gap   seconds");
    if (warm_start) {
        try_optimal(run, Residuals(engine.problem()).estimate(*warm_start).error,
                    [&] { return std::move(*warm_start); });
        if (best_.holds) status_ = Status::optimal;
        run.optimal_threshold = tolerance_;
        warm_start.reset();
    }
    try {
        while (keep_going(run, rival_work)) {
            engine.step();
            run.read_status();
            if (callbacks_.checkpoint && run.status.check_due &&
                on_all(problem_.ranks(), seconds() >= next_checkpoint_seconds_))
                save_checkpoint(run);
        }
    } catch (const Abandoned&) {
        keep_best_iterate(run, false);
        throw;
    }
    if (callbacks_.checkpoint) save_checkpoint(run);
    if (callbacks_.log) log(engine.summary());
    if (!status_ || !is_claim(*status_)) keep_best_iterate(run, true);
    return ended() ? Outcome::ended : run.outcome;
}

void Monitor::try_conclusion(Conclusion found) {
    const Watch suspended({});
    Verdict verdict = verifier_.verify(std::move(found.point), claim_of(found.kind), tolerance_);
    if (!verdict.holds) return;
    status_ = claim_of(found.kind);
    best_ = std::move(verdict);
    best_name_ = "presolve";
}

bool Monitor::lacks_interior() const { return has_run_out(best_.detail); }

bool Monitor::keep_going(Run& run, const RivalWork& rival_work) {
    const bool checks = !ended() && run.status.check_due;
    if (checks) check(run);
    if (ended() || reaches_limit()) return false;
    const double error = run.pace.least_error();
    if (best_.holds) {
        if (run.status.stalled || run.status.work > run.polish_until || (checks && !polishing_pays(run))) return false;
    } else if (run.status.stalled || (checks && stagnates(run))) {
        log(fmt::format("{}: {}, at an error of {:.1e}", run.name,
                        run.status.needs_whole ? "it needs one rank from here on" : "no more progress", error));
        run.outcome = Outcome::stalled;
        return false;
    } else if (checks && rival_work && falls_behind(run, rival_work(run.work(), least_error_))) {
        log(fmt::format("{}: too slow at an error of {:.1e}; handing over", run.name, error));
        run.outcome = Outcome::handed_over;
        const double remaining = expected_work(run);
        const double farthest = monitor.farthest_outlook * run.status.work;
        remaining_work_ = remaining < farthest ? std::max(remaining, run.status.work) : farthest;
        return false;
    }
    ++iterations_;
    return true;
}

void Monitor::check(Run& run) {
    const ErrorEstimate measured = run.measure();
    const double ray_residual = std::min(measured.primal_ray_residual, measured.dual_ray_residual);
    least_ray_residual_ = std::min(least_ray_residual_, ray_residual);
    run.ray_pace.record(run.work(), ray_residual < monitor.promising_ray ? ray_residual : monitor.promising_ray);
    least_error_ = std::min(least_error_, measured.error);
    run.pace.record(run.work(), measured.error);
    // The verifier needs the memory of the snapshot, and may make a new one needless.
    const bool is_best = measured.error < run.snapshot_error / 2;
    if (is_best) {
        run.snapshot = {};
        run.snapshot_error = infinity;
    }
    try_optimal(run, measured.error * (best_.holds ? 1 : run.status.safety_factor),
                [&] { return run.last_measured(); });
    if (is_best && !ended()) {
        run.residuals ? void(run.snapshot = *run.candidate) : run.distributed->take_snapshot();
        run.snapshot_error = measured.error;
    }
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

double Monitor::expected_work(const Run& run) {
    return monitor.slowing * run.pace.work_to_reach(run.optimal_threshold);
}

bool Monitor::falls_behind(const Run& run, double rival_work) const {
    const double work = run.work();
    if (work < monitor.least_trial * rival_work) return false;
    return work > monitor.longest_trial * rival_work || expected_work(run) > rival_work;
}

bool Monitor::stagnates(const Run& run) const {
    const Index steps = iterations_ - run.first_step;
    if (steps < monitor.least_steps_behind || run.ray_pace.gain_since(monitor.recent_fraction) > monitor.least_gain)
        return false;
    const double gain = run.pace.gain_since(monitor.recent_fraction);
    const Index patience = run.ray_pace.least_error() < monitor.promising_ray ? monitor.least_steps_near_ray
                                                                              : monitor.least_steps_to_stagnate;
    if (steps >= patience * run.status.patience && gain < monitor.least_gain) return true;
    if (best_name_ == run.name || !(best_.error < run.pace.least_error())) return false;
    const double rounds = std::log(run.pace.least_error() / tolerance_) / std::log(gain);
    return static_cast<double>(steps) * std::pow(monitor.recent_fraction, -rounds) > monitor.most_steps_behind;
}

// Once the promise is kept.
bool Monitor::polishing_pays(Run& run) const {
    const double work = run.status.work;
    if (run.polish_until == infinity)
        run.polish_until = work + std::max(monitor.polish_seconds, monitor.polish_fraction * work);
    double needed = run.pace.work_to_reach(polished_tolerance(settings_));
    if (std::isnan(needed)) {
        const Problem& problem = run.engine.problem();
        const double step = cost_model.admm_forecast(
            max_over(problem.ranks(), static_cast<double>(problem.a.nonzeros() + problem.rows())));
        needed = std::max(work, monitor.typical_polish_steps * step);
    }
    return work + std::max(needed, 0.0) < run.polish_until;
}

void Monitor::try_optimal(Run& run, double estimate, const std::function<Point()>& point) {
    if (estimate > goal_ || (estimate > run.optimal_threshold && run.status.work < run.retry_work)) return;
    Verdict verdict;
    {
        const Watch suspended({});  // `chorda check` would pass the point that a limit cut off here
        verdict = verifier_.verify(on_source(run, point(), Status::optimal), Status::optimal, goal_,
                                   run.refusals++ < monitor.tries_to_lift);
    }
    const double error = verdict.error;
    keep(run, std::move(verdict));
    run.optimal_threshold = estimate * std::clamp(goal_ / error, monitor.most_retry_fall, monitor.least_retry_fall);
    run.retry_work = monitor.retry_work_growth * run.status.work;
    if (error > goal_) return;
    if (settings_.tolerance || error <= polished_tolerance(settings_) || !polishing_pays(run)) {
        status_ = Status::optimal;
    } else {
        run.engine.tighten(run.optimal_threshold = goal_ = polished_tolerance(settings_));
        run.snapshot_error = std::min(run.snapshot_error, run.verified_error = estimate);
    }
}

void Monitor::try_ray(Run& run, Status claim, double residual, double& threshold) {
    if (ended() || !(residual < threshold || (residual < monitor.promising_ray && iterations_ > run.next_ray_step)))
        return;
    threshold = std::min(threshold, residual / 3);
    run.next_ray_step = iterations_ + iterations_ / 2;
    const Status stated = run.presolved.swaps_sides() ? with_sides_swapped(claim) : claim;
    Verdict ray = verifier_.verify(on_source(run, run.last_measured(), claim), stated, tolerance_, true);
    has_sharp_ray_ = has_sharp_ray_ || ray.is_sharp;
    if (ray.holds) {
        status_ = stated;
        best_ = std::move(ray);
        best_name_ = run.name;
    }
}

Point Monitor::on_source(const Run& run, Point point, Status claim) const {
    // A decomposed y can be polished only while it still has its cliques.
    if (claim == Status::optimal && run.presolved.completes_blocks() && point.layout->is_decomposed()) {
        Verdict polished = verify(run.engine.problem(), point, claim, goal_ / 10);
        if (polished.point.layout) point = std::move(polished.point);
    }
    return run.presolved.backward(std::move(point), kind_of(claim));
}

void Monitor::keep(const Run& run, Verdict verdict) {
    const auto error_of = [](const Verdict& one) { return one.error < infinity ? one.error : one.measures.error(); };
    if (best_.point.layout && !(error_of(verdict) < error_of(best_) && (verdict.error < infinity || !best_.holds)))
        return;
    if (best_.holds && !best_.point.faces && verdict.point.faces)
        return;  // an ordinary answer is worth more than digits
    best_ = std::move(verdict);
    best_.holds = best_.error <= tolerance_;
    // A point that may yet be bettered does without the factors that its cliques can give again.
    if (!best_.holds)
        std::erase_if(best_.point.factors,
                      [&](const auto& known) { return best_.point.layout->tree(known.first) != nullptr; });
    best_name_ = run.name;
}

Verdict Monitor::verify_in_time(Point point, double estimate) {
    try {
        const Watch limits = estimate > monitor.near_miss * tolerance_ ? watch(1) : Watch({});
        Watch::poll();
        return verifier_.verify(is_supervised_ ? Point(point) : std::exchange(point, {}), Status::optimal, goal_);
    } catch (const Abandoned&) {
        return verifier_.measure(std::move(point));
    }
}

// Verifies the engine's last point and, if that is not clearly its best, the snapshot.
void Monitor::keep_best_iterate(Run& run, bool engine_is_sound) {
    const Watch suspended({});
    const auto offer = [&](Point point, double estimate) {
        if (estimate < run.verified_error)
            keep(run, verify_in_time(on_source(run, std::move(point), Status::optimal), estimate));
    };
    const double last_error = engine_is_sound ? run.measure().error : infinity;
    if (last_error <= 2 * run.snapshot_error && engine_is_sound) offer(run.last_measured(), last_error);
    if (run.snapshot_error < last_error)
        offer(run.residuals ? std::move(run.snapshot) : run.distributed->gather_snapshot(), run.snapshot_error);
    if (best_name_.empty()) best_name_ = run.name;
    if (best_.holds) status_ = Status::optimal;
}

// `chorda check` starts from the point that is handed out, and tries every claim on it. So must we, to agree with it.
void Monitor::take_last_look() {
    if (!(best_.measures.error() < infinity)) best_ = verify_in_time(with_all_parts(problem_), infinity);
    if (best_.error <= monitor.near_miss * tolerance_) {
        if (Verdict again = verifier_.verify(best_.point, Status::optimal, tolerance_); again.holds) {
            best_ = std::move(again);
            status_ = Status::optimal;
            return;
        }
    }
    for (const Status claim : {Status::primal_infeasible, Status::dual_infeasible}) {
        if (!(least_ray_residual_ < monitor.promising_ray) || best_.error == infinity) return;
        if (Verdict ray = verifier_.verify(best_.point, claim, tolerance_, true); ray.holds) {
            best_ = std::move(ray);
            status_ = claim;
            return;
        }
    }
}

void Monitor::save_checkpoint(const Run& run) {
    if (std::exchange(saved_iterations_, iterations_) == iterations_) return;
    const double began = seconds();
    Checkpoint checkpoint{run.name, earlier_iterations_ + iterations_,
                          run.presolved.backward(run.engine.candidate(), PointKind::optimum)};
    if (!is_finite(checkpoint.point)) return;
    if (auto* state = dynamic_cast<Checkpointable*>(&run.engine)) checkpoint.state = state->save();
    callbacks_.checkpoint(checkpoint);
    const double now = seconds();
    next_checkpoint_seconds_ = now + std::max(monitor.checkpoint_time_ratio * (now - began),
                                              std::clamp(now / 10, 1.0, monitor.longest_checkpoint_seconds));
}

Solution Monitor::finish() {
    if (!best_.holds) take_last_look();
    Solution solution{.status = status_.value_or(Status::stalled),
                      .measures = best_.measures,
                      .method = best_name_.empty() ? settings_.method : best_name_,
                      .iterations = iterations_};
    if (!is_claim(solution.status)) {
        const double spread = best_.error < infinity ? verifier_.units().spread(problem_.ranks()) : 1;
        solution.diagnosis = diagnose({solution.status, tolerance_, best_, spread, least_ray_residual_, has_sharp_ray_},
                                      problem_.convention);
        log("no claim. " + solution.diagnosis);
    }
    if (std::isnan(best_.measures.ray_residual) && best_.error < infinity) solution.least_tolerance = best_.error;
    solution.point = std::move(best_.point);
    solution.seconds = seconds();
    solution.setup_seconds = setup_seconds_.value_or(solution.seconds);
    return solution;
}

}  // namespace chorda
