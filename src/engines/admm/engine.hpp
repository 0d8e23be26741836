#pragma once

#include "engines/admm/penalty.hpp"
#include "engines/admm/saved_state.hpp"
#include "linalg/anderson.hpp"
#include "transform/pipeline.hpp"

namespace chorda {

/// The predicted memory of a solve.
inline double admm_bytes(Index copies, Index rows) {
    return 140 * static_cast<double>(copies) + 160 * static_cast<double>(rows);
}

/// The layout of ADMM's cliques. Refuses a problem whose first rank would not fit in memory.
LayoutPtr admm_cliques(const Structure& structure, Index ranks);

/// ADMM on a problem, or on one rank's part of it. Then every rank makes the same calls, and points are parts too.
class Admm : public Engine, public Checkpointable {
public:
    struct Part {
        Pipeline stages;  ///< StoredBlocks, then ScaledProblem
        CliqueCopies copies;
        Subdomain* subdomain = &Subdomain::whole();
        Units units = Units::inferred;
    };

    Admm(Part part, const std::string& linear_solver, AdmmForm form, ProjectionObserver observer = {});

    const Problem& problem() const override { return problem_; }
    void step() override;
    EngineStatus status() const override;
    const Point& candidate() override;

    /// Starts from a point whose slack is split among the copies already.
    void start_from(const Point& point, ConstSpan slack_copies);
    AdmmState state() const;
    void continue_from(const AdmmState& state);
    std::string describe_step() const;
    KernelCounts counts() const { return splitting_.counts(); }
    static std::string describe(const KernelCounts& counts);

    // These need the whole problem, but for a start without a point.
    void update(const Problem& problem) override;
    void start(const Start& start) override;
    std::string save() override { return encode(state(), problem_, form_, scaled_.scaling.is_inferred()); }
    bool restore(const std::string& bytes) override;
    std::string describe() const override { return describe_blocks(*problem_.layout) + "; " + describe_step(); }
    std::string summary() const override { return describe(counts()); }

private:
    void restart_counts(Index steps = 0, double penalty_change = 1);
    double lapack_work() const { return 1e-9 * static_cast<double>(counts().lapack_nanoseconds); }
    void take_first_scaling();
    void multiply_penalty(double factor);
    void rebalance_penalty();

    Subdomain& subdomain_;
    AdmmForm form_;
    Units units_;
    Pipeline stages_;
    const Problem& problem_;
    ScaledProblem& scaled_;
    double first_primal_scale_;
    Splitting splitting_;
    Anderson accelerator_;
    PenaltyRule penalty_;
    bool updated_ = false;  // whether the scaling is of earlier data
    Index steps_ = 0;
    Index last_restart_ = 0;
    double work_ = 0;
    Point point_;
    double cone_error_ = 0;  // these two are of the last candidate
    bool at_rest_ = false;
};

}  // namespace chorda
