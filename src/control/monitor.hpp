#pragma once

#include "base/watch.hpp"
#include "control/engine.hpp"
#include "control/pace.hpp"
#include "control/supervisor.hpp"
#include "transform/pipeline.hpp"
#include "verify/verifier.hpp"

namespace chorda {

/// Drives one conic solve, through any number of engines. It holds the one loop that steps an engine, and with it the
/// limits, the log, checkpoints, the best point, and the rule for when to ask the verifier.
///
/// Measuring a candidate is cheap, and takes for granted that it lies in its cones. Verifying one is dear: it is
/// carried back through presolve, moved into its cones and tested on the user's own data. So the monitor measures
/// whenever the engine asks, and verifies only what looks like an optimum or a ray. Only the verifier decides a claim.
///
/// For a part, every rank has a monitor with those ranks in its settings. All have a log, or none; and so with
/// checkpoints.
class Monitor : public Supervisor {
public:
    /// The predicted work of what would follow the present engine, given its work in this turn and its least error.
    using RivalWork = std::function<double(double work, double error)>;

    /// Why an engine's turn is over.
    enum class Outcome { ended, stalled, handed_over };

    /// The clock starts here. The problem is the user's, and must outlive the monitor. `tolerance` is what a claim
    /// promises; when the settings name none, the solve goes on to more digits where they are cheap.
    /// `earlier_iterations` are those of the runs that this one resumes from a checkpoint.
    Monitor(const Problem& problem, const Settings& settings, double tolerance, const Callbacks& callbacks,
            Index earlier_iterations = 0)
        : Supervisor(settings, callbacks),
          problem_(problem),
          verifier_(problem),
          tolerance_(tolerance),
          goal_(tolerance),
          earlier_iterations_(earlier_iterations) {}

    /// Does all of a solve's work, set-up included, under its limits. False when that had to be given up in the middle
    /// of something, which leaves the engine unfit for further use.
    bool supervise(const std::function<void()>& work);

    /// Steps an engine that has been started or set aside, on the result of `presolved`, until the solve ends, the
    /// engine stalls, or it looks set to need more work than its rival. A warm start, in the engine's layout, is first
    /// tried as it stands.
    Outcome run(Engine& engine, std::string name, const Pipeline& presolved, std::optional<Point> warm_start = {},
                const RivalWork& rival_work = {});

    /// Ends the solve with what presolve has found, if the verifier agrees.
    void try_conclusion(Conclusion found);

    /// Whether the best point has run far out, as it does where the other side has no interior.
    bool lacks_interior() const;

    /// The best point so far, on the user's problem, and the least error that an engine has measured.
    const Point& best_point() const { return best_.point; }
    double least_error() const { return least_error_; }

    /// What the last engine's pace suggests that it would still need; infinite unless it has handed over.
    double remaining_work() const { return remaining_work_; }

    Verifier& verifier() { return verifier_; }

    /// Whether no point so far has even one digit, or the best one is far larger than the data.
    bool is_out_of_scale() const { return !(best_.error < 0.1) || best_.detail.objective_growth > 1e4; }

    /// The verified claim, or else the best point with its true residuals and a diagnosis.
    Solution finish();

private:
    /// What belongs to the engine being run.
    struct Run {
        Engine& engine;
        std::string name;
        const Pipeline& presolved;
        double dual_weight;
        double optimal_threshold;  // the estimate at which the verifier is asked next
        Index next_ray_step;
        double primal_ray_threshold;
        double dual_ray_threshold;
        double retry_work = 0;
        Index refusals = 0;
        EngineStatus status;
        Index first_step = 0;
        double first_work = 0;  // of an engine that is resumed
        Pace pace;
        Pace ray_pace;
        double polish_until = infinity;    // the work at which the quest for more digits than promised ends
        double verified_error = infinity;  // the estimate of the point that has kept the promise
        Outcome outcome = Outcome::ended;
        double snapshot_error = infinity;  // the snapshot is a point within a factor of two of the least error

        DistributedIterate* distributed = dynamic_cast<DistributedIterate*>(&engine);
        std::optional<Residuals> residuals;  // these three are for any other engine
        const Point* candidate = nullptr;
        Point snapshot;

        void read_status();
        ErrorEstimate measure();
        double work() const { return status.work - first_work; }
        Point last_measured() const { return distributed != nullptr ? distributed->gather() : *candidate; }
    };

    bool keep_going(Run& run, const RivalWork& rival_work);
    void check(Run& run);
    void report(const Run& run, const Measures& measures);
    static double expected_work(const Run& run);
    bool falls_behind(const Run& run, double rival_work) const;
    bool stagnates(const Run& run) const;
    bool polishing_pays(Run& run) const;
    void try_optimal(Run& run, double estimate, const std::function<Point()>& point);
    void try_ray(Run& run, Status claim, double residual, double& threshold);
    Point on_source(const Run& run, Point point, Status claim) const;
    void keep(const Run& run, Verdict verdict);
    void keep_best_iterate(Run& run, bool engine_is_sound);
    Verdict verify_in_time(Point point, double estimate);
    void take_last_look();
    Watch watch(double patience);
    void save_checkpoint(const Run& run);

    const Problem& problem_;
    Verifier verifier_;
    double tolerance_;
    double goal_;  // the tolerance, or a tighter one once that is met
    bool is_supervised_ = false;
    bool has_sharp_ray_ = false;
    double least_ray_residual_ = infinity;
    std::optional<double> setup_seconds_;
    double least_error_ = infinity;
    double remaining_work_ = infinity;
    Verdict best_;
    std::string best_name_;
    Index earlier_iterations_;
    Index saved_iterations_ = 0;
    double next_checkpoint_seconds_ = 1;
};

}  // namespace chorda
