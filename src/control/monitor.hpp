#pragma once

#include <memory>

#include "control/lookout.hpp"
#include "control/method.hpp"
#include "control/supervisor.hpp"
#include "verify/verifier.hpp"

namespace chorda {

/// Watches one solve, through any number of methods: limits, log, callbacks, the best point, and when to ask the
/// verifier. Every method runs under it:  while (monitor.keep_going()) method.step();
class Monitor : public Supervisor {
public:
    /// Verifies a claim about a method's candidate on the user's own problem.
    using Judge = std::function<Verdict(Point candidate, Status claim)>;

    Monitor(const Settings& settings, double tolerance, const Callbacks& callbacks, Judge judge);

    /// From now on, and until `release`, the steps are this method's.
    void watch(Method& method, std::string_view name);

    /// Ends the solve at once if a starting point, in the method's layout, is optimal as it stands.
    void offer(const Point& start);

    /// False once the solve has ended, the method has stalled, or it looks set to need more work than a rival's.
    bool keep_going(double rival_work = infinity);

    /// Keeps the method's best point, and forgets the method.
    void release();

    /// The verified claim, or else the best point with its true residuals.
    Solution finish();

private:
    double estimate_error(const Reading& reading, const Method& method) const;
    void look();
    void report(const Measures& measures);
    bool is_worth_verifying(double estimate) const;
    void try_optimal(Point candidate, double estimate);
    void try_ray(Status claim, double residual, double& threshold);
    void keep(Verdict verdict, const std::string& name);
    bool falls_behind(double rival_work) const;

    double tolerance_;
    Judge judge_;
    std::optional<double> setup_seconds_;
    Verdict best_;
    std::string best_name_;

    // What follows belongs to the method being watched.
    Method* method_ = nullptr;
    std::string name_;
    std::unique_ptr<Lookout> own_lookout_;  // for a method that has none
    Lookout* lookout_ = nullptr;
    double dual_weight_ = 1;
    double least_error_ = infinity;
    std::vector<std::pair<double, double>> milestones_;  // the least error so far, at geometrically spaced work
    double snapshot_error_ = infinity;  // the snapshot is a point within a factor of two of the least error
    double optimal_threshold_ = 0;      // the estimate at which the verifier is asked next
    double retry_work_ = 0;
    Index next_ray_step_ = 0;
    double primal_ray_threshold_ = 0;
    double dual_ray_threshold_ = 0;
};

}  // namespace chorda
