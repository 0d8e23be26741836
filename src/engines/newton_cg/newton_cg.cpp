#include "engines/newton_cg/newton_cg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "engines/admm/engine.hpp"
#include "engines/newton_cg/parameters.hpp"
#include "engines/newton_cg/subproblem.hpp"
#include "transform/stages.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {
namespace {

class NewtonCg : public Engine {
public:
    NewtonCg(const Problem& problem, const Structure& structure, Settings settings)
        : structure_(structure), settings_(std::move(settings)), stored_(problem, admm_cliques(structure, 1)) {}

    const Problem& problem() const override { return stored_.result(); }

    void update(const Problem& next) override {
        if (admm_ || subproblem_) candidate();
        admm_.reset();
        subproblem_.reset();
        stored_.update(next);
    }

    void start(const Start& start) override {
        earlier_work_ = 0;
        counts_ = {};
        if (start.point != nullptr) {
            start_newton(stored_.forward(*start.point));
        } else if (start.resume && (admm_ || subproblem_)) {
            earlier_work_ = -status().work;
        } else if (start.resume && point_.layout) {
            start_newton(point_);
        } else {
            start_admm(nullptr);
        }
    }

    void step() override {
        if (admm_ && !counts_.is_near) {
            ++counts_.admm_steps;
            return admm_->step();
        }
        if (!admm_ && (counts_.failed >= newton_cg.most_failed_steps || counts_.idle >= newton_cg.most_idle_steps)) {
            counts_.admm_work = earlier_work_ += subproblem_->work();
            return start_admm(&candidate());
        }
        if (admm_) {
            earlier_work_ += admm_->status().work;
            start_newton(std::move(point_));
        }
        const bool gives_up = counts_.failed > 0 || counts_.inner >= newton_cg.most_inner_steps;
        if (gives_up || (counts_.inner > 0 && subproblem_->is_solved())) follow_multipliers();
        counts_.failed = subproblem_->descend() ? 0 : counts_.failed + 1;
        ++counts_.inner;
        ++counts_.steps;
        const double error = std::max(subproblem_->primal_residual(), subproblem_->gradient_norm());
        counts_.idle = error < counts_.least_error / 2 ? 0 : counts_.idle + 1;
        if (counts_.idle == 0) counts_.least_error = error;
    }

    EngineStatus status() const override {
        if (admm_) {
            EngineStatus status = admm_->status();
            status.work += earlier_work_;
            return status;
        }
        const double safety = static_cast<double>(counts_.steps) / newton_cg.steps_per_safety;
        return {.work = earlier_work_ + subproblem_->work(),
                .safety_factor = std::clamp(safety, 1.0, newton_cg.largest_safety),
                .inferred_units = stages_->get<ScaledProblem>().scaling.is_inferred()};
    }

    const Point& candidate() override {
        if (!admm_) return point_ = stages_->backward(subproblem_->point(), PointKind::optimum);
        point_ = admm_->candidate();
        point_.layout = problem().layout;
        counts_.is_near = counts_.admm_work > 0
                              ? on_any(problem().ranks(), admm_->status().work > counts_.admm_work)
                              : counts_.admm_steps >= newton_cg.most_first_steps ||
                                    Residuals(problem()).estimate(point_).error < newton_cg.first_phase_error;
        return point_;
    }

    std::string describe() const override { return describe_blocks(*problem().layout); }

    std::string summary() const override {
        if (!subproblem_)
            return fmt::format("newton-cg: {} steps of ADMM, which came last, and {} of Newton's", counts_.admm_steps,
                               counts_.steps);
        return fmt::format("newton-cg: {} steps of ADMM, and {} Newton steps, preconditioned by {}", counts_.admm_steps,
                           counts_.steps, subproblem_->describe());
    }

private:
    struct Counts {
        Index admm_steps = 0;
        bool is_near = false;  // whether ADMM's last candidate will do for a start
        double admm_work = 0;  // what a later phase of ADMM gets
        Index steps = 0;
        Index inner = 0;
        Index failed = 0;
        Index idle = 0;
        double least_error = infinity;
        double last_residual = infinity;
    };

    // Where Newton's steps make no headway, ADMM goes on for as much work as all before (as in Yang, Sun and Toh,
    // "SDPNAL+", which alternates between the two). Each gives its memory back before the other starts.
    void start_admm(const Point* point) {
        subproblem_.reset();
        stages_.reset();
        admm_ = make_admm(problem(), structure_, settings_, AdmmForm::homogeneous);
        admm_->start({.point = point});
        counts_.is_near = false;
    }

    void start_newton(Point point) {
        admm_.reset();
        counts_ = {.admm_steps = counts_.admm_steps, .steps = counts_.steps};
        if (!subproblem_) {
            stages_ = Pipeline(problem(), {scale_in(settings_.units), split_cliques});
            subproblem_.emplace(stages_->result(), settings_.linear_solver);
        }
        point = stages_->forward(std::move(point));
        const double y_size = norm(stages_->result().row_halo(), point.y);
        const double balance = std::clamp(y_size / norm(stages_->result().row_halo(), point.s), newton_cg.least_penalty,
                                          1 / newton_cg.least_penalty);
        first_penalty_ = newton_cg.first_penalty * (std::isnan(balance) ? 1 : balance);
        subproblem_->start(std::move(point.x), std::move(point.y), first_penalty_);
    }

    void follow_multipliers() {
        const bool was_easy = std::exchange(counts_.inner, 0) <= newton_cg.few_inner_steps;
        const double residual = subproblem_->primal_residual();
        const bool is_slow = residual > newton_cg.slow_fall * std::exchange(counts_.last_residual, residual);
        const double factor = !subproblem_->is_solved() ? 1 / newton_cg.penalty_fall
                              : is_slow && was_easy     ? newton_cg.penalty_growth
                                                        : 1;
        subproblem_->update_multipliers(std::clamp(factor * subproblem_->penalty(),
                                                   newton_cg.least_penalty * first_penalty_,
                                                   newton_cg.most_penalty * first_penalty_));
    }

    const Structure& structure_;
    Settings settings_;
    StoredBlocks stored_;
    std::unique_ptr<Engine> admm_;
    std::optional<Pipeline> stages_;
    std::optional<Subproblem> subproblem_;
    Counts counts_;
    double first_penalty_ = 1;
    double earlier_work_ = 0;
    Point point_;
};

}  // namespace

double newton_cg_seconds(const Problem& problem, const Structure& structure, double tolerance) {
    constexpr double typical_rank = 0.25;  // of the smaller eigenspace, over the order
    double cost = newton_cg.products_per_step *
                  cost_model.admm_step(problem.a.nonzeros() + problem.p.nonzeros() + problem.rows());
    const auto add_clique = [&](double order) {
        const double product =
            cost_model.derivative_product(order) + 4 * cost_model.derivative_term * typical_rank * cube(order);
        cost += newton_cg.projections_per_step * cost_model.eigendecomposition(order) +
                newton_cg.products_per_step * product;
    };
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        const BlockPlan plan = cone.is_sparse() ? structure.plan(k, admm_clique_cost(cone)) : BlockPlan();
        for (Index clique = 0; plan.splits() && clique < plan.nodes.count(); ++clique)
            add_clique(cone.parts() * plan.nodes.size(clique));
        if (!plan.splits() && cone.order > 0) add_clique(cone.real_order());
    }
    return newton_cg.steps_per_digit * std::max(1.0, std::log10(newton_cg.first_phase_error / tolerance)) * cost;
}

std::unique_ptr<Engine> make_newton_cg(const Problem& problem, const Structure& structure, const Settings& settings) {
    return std::make_unique<NewtonCg>(problem, structure, settings);
}

}  // namespace chorda
