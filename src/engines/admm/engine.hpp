#pragma once

#include "engines/admm/penalty.hpp"
#include "engines/admm/saved_state.hpp"
#include "linalg/anderson.hpp"

namespace chorda {

/// The predicted memory of a solve.
inline double admm_bytes(Index copies, Index rows) {
    return 140 * static_cast<double>(copies) + 160 * static_cast<double>(rows);
}

/// The problem in the layout of ADMM's cliques. Refuses one whose first rank would not fit in memory.
Problem with_admm_cliques(const Problem& problem, const Structure& structure, Index ranks);

/// ADMM on a problem, or on one rank's part of it. Then every rank makes the same calls, and points are parts too.
class Admm : public Method {
public:
    struct Part {
        Problem problem;
        Scaling scaling;
        CliqueCopies copies;
        Share* share = &Share::whole();
    };

    Admm(Part part, const std::string& linear_solver, AdmmForm form, ProjectionObserver observer = {});

    const Problem& problem() const override { return problem_; }
    void resume() override;
    void step() override;
    bool has_news() const override;
    const Point& candidate() override;
    double cone_error() const override { return cone_error_; }
    double caution() const override;
    bool stalled() const override { return steps_ > 1000 && has_news() && splitting_.at_rest(); }
    double work() const override { return work_; }

    /// Starts from a point whose slack is split among the copies already.
    void start_from(const Point& point, ConstSpan slack_copies);
    AdmmState state() const;
    void continue_from(const AdmmState& state);
    std::string describe_step() const;
    KernelCounts counts() const { return splitting_.counts(); }
    static std::string describe(const KernelCounts& counts);

    // These need the whole problem, but for a start from null.
    void update(const Problem& problem) override;
    void start(const Point* point) override;
    std::string save() override { return encode(state(), problem_, form_); }
    bool restore(const std::string& bytes) override;
    std::string describe() const override { return describe_blocks(*problem_.layout) + "; " + describe_step(); }
    std::string summary() const override { return describe(counts()); }

private:
    void take_first_scaling();
    void multiply_penalty(double factor);
    void rebalance_penalty();

    Share& share_;
    AdmmForm form_;
    Problem problem_;
    Scaling scaling_;
    double first_primal_scale_;
    Problem scaled_;
    Splitting splitting_;
    Anderson accelerator_;
    PenaltyRule penalty_;
    bool updated_ = false;  // whether the scaling is of earlier data
    Index steps_ = 0;
    Index last_restart_ = 0;
    double work_ = 0;
    Point point_;
    double cone_error_ = 0;
};

}  // namespace chorda
