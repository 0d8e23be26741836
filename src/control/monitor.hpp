#pragma once

#include "control/engine.hpp"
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
class Monitor : public Supervisor {
public:
    /// The predicted work of what would follow the present engine, given the work that it has done.
    using RivalWork = std::function<double(double work)>;

    /// The clock starts here. `earlier_iterations` are those of the runs that this one resumes from a checkpoint.
    Monitor(const Settings& settings, double tolerance, const Callbacks& callbacks, Index earlier_iterations = 0)
        : Supervisor(settings, callbacks), tolerance_(tolerance), earlier_iterations_(earlier_iterations) {}

    /// Steps an engine that has been started on the result of `presolved`, until the solve ends, the engine stalls, or
    /// it looks set to need more work than its rival. A warm start, in the engine's layout, is first tried as it
    /// stands.
    void run(Engine& engine, std::string name, const Pipeline& presolved, std::optional<Point> warm_start = {},
             const RivalWork& rival_work = {});

    /// The verified claim, or else the best point with its true residuals.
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
        double primal_ray_threshold = ray_tolerance;
        double dual_ray_threshold = ray_tolerance;
        double retry_work = 0;
        EngineStatus status;
        double least_error = infinity;
        std::vector<std::pair<double, double>> milestones;  // the least error so far, at geometrically spaced work
        double snapshot_error = infinity;  // the snapshot is a point within a factor of two of the least error

        DistributedIterate* distributed = dynamic_cast<DistributedIterate*>(&engine);
        std::optional<Residuals> residuals;  // these three are for any other engine
        const Point* candidate = nullptr;
        Point snapshot;

        ErrorEstimate measure();
        Point last_measured() const { return distributed != nullptr ? distributed->gather() : *candidate; }
    };

    bool keep_going(Run& run, const RivalWork& rival_work);
    void check(Run& run);
    void report(const Run& run, const Measures& measures);
    bool falls_behind(const Run& run, double rival_work) const;
    void try_optimal(Run& run, double estimate, const std::function<Point()>& point);
    void try_ray(Run& run, Status claim, double residual, double& threshold);
    Verdict verify_on_source(const Run& run, Point point, Status claim) const;
    void keep(const Run& run, Verdict verdict);
    void keep_best_iterate(Run& run);
    void save_checkpoint(const Run& run);

    double tolerance_;
    std::optional<double> setup_seconds_;
    Verdict best_;
    std::string best_name_;
    Index earlier_iterations_;
    Index saved_iterations_ = 0;
    double next_checkpoint_seconds_ = 1;
};

}  // namespace chorda
