#pragma once

#include "engines/admm/penalty.hpp"
#include "engines/admm/saved_state.hpp"
#include "linalg/anderson.hpp"
#include "transform/pipeline.hpp"

namespace chorda {

class Admm : public Engine, public Checkpointable {
public:
    Admm(const Problem& problem, const LayoutPtr& cliques, const Settings& settings, AdmmForm form,
         ProjectionObserver observer);

    const Problem& problem() const override { return problem_; }
    void step() override;
    EngineStatus status() const override;
    const Point& candidate() override;

    AdmmForm form() const { return form_; }
    AdmmState state() const;
    void continue_from(const AdmmState& state);

    void update(const Problem& problem) override;
    void start(const Start& start) override;
    std::string save() override { return encode(state(), problem_, form_, scaled_.scaling.is_inferred()); }
    bool restore(const std::string& bytes) override;
    std::string describe() const override;
    std::string summary() const override;

private:
    void restart_counts(Index steps = 0, double penalty_change = 1);
    double lapack_work() const { return 1e-9 * static_cast<double>(splitting_.counts().lapack_nanoseconds); }
    void take_first_scaling();
    void multiply_penalty(double factor);
    void rebalance_penalty();

    Communicator& ranks_;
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
    Index first_step_ = 0;  // of this run
    Index last_restart_ = 0;
    double work_ = 0;
    Communicator::Traffic traffic_;  // of the steps
    Point point_;
    double cone_error_ = 0;  // these two are of the last candidate
    bool at_rest_ = false;
};

}  // namespace chorda
