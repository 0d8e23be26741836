#include "engines/admm/engine.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/instruction_set.hpp"
#include "base/memory.hpp"
#include "base/names.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {

LayoutPtr admm_cliques(const Structure& structure, Index ranks) {
    constexpr double bytes_per_copy = 140, bytes_per_row = 160;
    LayoutPtr layout = admm_extension(structure);
    require_memory(bytes_per_copy * static_cast<double>(count_copies(*layout)) / static_cast<double>(ranks) +
                       bytes_per_row * static_cast<double>(layout->rows()),
                   layout->is_part() ? "ADMM on this rank's part of the problem" : "ADMM on this problem");
    return layout;
}

Admm::Admm(const Problem& problem, const LayoutPtr& cliques, const Settings& settings, AdmmForm form,
           ProjectionObserver observer)
    : ranks_(problem.ranks()),
      form_(form),
      units_(settings.units),
      stages_(problem, {store_in(cliques),
                        scale_by([this](const Problem& stored) { return first_admm_scaling(stored, units_); })}),
      problem_(stages_.get<StoredBlocks>().result()),
      scaled_(stages_.get<ScaledProblem>()),
      first_primal_scale_(scaled_.scaling.primal),
      splitting_(scaled_.result(), settings.linear_solver, form, std::move(observer)),
      accelerator_(length(splitting_.state()), admm.acceleration_memory, [this](Span sums) { sum_over(ranks_, sums); }),
      penalty_(splitting_.copies(), ranks_) {}

void Admm::step() {
    const Communicator::Traffic before = ranks_.traffic();
    if (steps_ > 0 && steps_ % admm.check_interval == 0) rebalance_penalty();
    if (steps_ > last_restart_ && steps_ % admm.acceleration_interval == 0) accelerator_.improve(splitting_.state());
    splitting_.apply();
    // The residual sets the accuracy of the next steps, and it changes fast at first.
    if (++steps_ < admm.check_interval && steps_ % 3 == 1) splitting_.residuals();
    work_ += splitting_.step_cost();
    traffic_.messages += ranks_.traffic().messages - before.messages;
    traffic_.bytes += ranks_.traffic().bytes - before.bytes;
}

EngineStatus Admm::status() const {
    const bool check_due = steps_ % admm.check_interval == 0;
    return {check_due,
            check_due && at_rest_,
            work_ + lapack_work(),
            cone_error_,
            std::clamp(static_cast<double>(steps_) / admm.steps_per_safety, 1.0, admm.largest_safety),
            scaled_.scaling.is_inferred()};
}

const Point& Admm::candidate() {
    point_ = splitting_.point();
    point_ = stages_.backward(std::move(point_), PointKind::optimum);
    const Splitting::Residuals& residuals = splitting_.residuals();
    cone_error_ = residuals.consensus > 0 ? residuals.consensus / std::max(residuals.y_size, residuals.c_size) : 0;
    at_rest_ = steps_ > admm.least_steps_to_stall && splitting_.at_rest();
    // A point that outgrows the data is on its way to a bound that the scaling took to be idle.
    const double growth = residuals.s_size / residuals.b_size;
    if (scaled_.scaling.has_far_bounds && steps_ >= admm.least_steps_to_outgrow)
        at_rest_ = at_rest_ || growth > admm.largest_growth * std::max(1.0, residuals.y_size / residuals.c_size);
    return point_;
}

// The scaling stays, so the state is still a warm start, and new b and c need no new factor.
void Admm::update(const Problem& problem) {
    const SparseMatrix a = problem_.a;
    const SparseMatrix p = problem_.p;
    stages_.update(problem);
    splitting_.refresh(a != problem_.a || p != problem_.p);
    updated_ = true;
}

void Admm::start(const Start& start) {
    if (start.point != nullptr || !start.resume) take_first_scaling();
    if (start.point != nullptr) {
        const Point point = stages_.get<StoredBlocks>().forward(*start.point);
        const Vector slack_copies = splitting_.clique_copies().split(point.s);
        splitting_.start(scaled_.forward(point), slack_copies, scaled_.scaling);
    } else if (!start.resume) {
        splitting_.start();
    }
    restart_counts();
}

void Admm::restart_counts(Index steps, double penalty_change) {
    accelerator_.reset(splitting_.state());
    penalty_.reset(steps, penalty_change);
    steps_ = last_restart_ = steps;
    work_ = splitting_.step_cost() * static_cast<double>(steps) - lapack_work();
    at_rest_ = false;
    traffic_ = {};
    first_step_ = steps;
}

AdmmState Admm::state() const {
    const ConstSpan values = splitting_.state();
    return {steps_,
            scaled_.scaling.primal / first_primal_scale_,
            splitting_.step_residual(),
            {values.begin(), values.end()}};
}

void Admm::continue_from(const AdmmState& state) {
    splitting_.restore(state.values, state.step_residual, state.penalty_change);
    multiply_penalty(state.penalty_change);
    restart_counts(state.steps, state.penalty_change);
}

bool Admm::restore(const std::string& bytes) {
    const std::optional<AdmmState> state = decode(bytes, problem_, form_, scaled_.scaling.is_inferred());
    if (!on_all(ranks_, state.has_value()) || !state) return false;
    continue_from(*state);
    return true;
}

std::string Admm::describe() const {
    return fmt::format("{}; linear step by {}; {} kernels", describe_blocks(*problem_.layout),
                       splitting_.equations().describe(), name_of(instruction_set()));
}

std::string Admm::summary() const {
    const KernelCounts own = splitting_.counts();
    const auto steps = static_cast<double>(std::max<Index>(steps_ - first_step_, 1));
    double most[] = {static_cast<double>(traffic_.bytes) / steps, static_cast<double>(traffic_.messages) / steps};
    double all[] = {most[0], most[1], static_cast<double>(own.jacobi), static_cast<double>(own.tracked),
                    static_cast<double>(own.lapack)};
    max_over(ranks_, most);
    sum_over(ranks_, all);
    std::vector<std::string> lines;
    if (all[2] + all[3] + all[4] > 0)
        lines.push_back(
            fmt::format("PSD projections: {:.0f} by batched Jacobi, {:.0f} by a tracked eigenspace, {:.0f} by LAPACK",
                        all[2], all[3], all[4]));
    if (ranks_.size() > 1)
        lines.push_back(
            fmt::format("traffic: a step sends {:.0f} bytes in {:.1f} messages, and at most {:.0f} bytes in {:.1f} "
                        "messages from one rank",
                        all[0], all[1], most[0], most[1]));
    return join(lines, "\n");
}

void Admm::take_first_scaling() {
    if (!updated_ && scaled_.scaling.primal == first_primal_scale_) return;
    if (updated_) {
        scaled_.scaling = first_admm_scaling(problem_, units_);
        first_primal_scale_ = scaled_.scaling.primal;
    }
    scaled_.scaling.primal = first_primal_scale_;
    scaled_.update(problem_);
    splitting_.refresh(true);
    updated_ = false;
}

// The penalty multiplies b, x and s and divides P, so without P the factor does not depend on it.
void Admm::multiply_penalty(double factor) {
    scaled_.multiply_primal(factor);
    splitting_.refresh(on_any(ranks_, problem_.is_quadratic()));
}

void Admm::rebalance_penalty() {
    const double factor = penalty_.factor(splitting_, steps_);
    if (factor != 1) {
        splitting_.scale_primal(factor);
        multiply_penalty(factor);
    }
    if (splitting_.keep_scale() || factor != 1) {
        accelerator_.reset(splitting_.state());
        last_restart_ = steps_;
    }
}

AdmmStepCosts::AdmmStepCosts(const Problem& problem, const Structure& structure)
    : linear(cost_model.admm_forecast(problem.a.nonzeros() + problem.p.nonzeros() + 2 * problem.variables())) {
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        const BlockPlan plan = cone.is_sparse() ? structure.plan(k, admm_clique_cost(cone)) : BlockPlan();
        cones += cone.is_sparse() ? plan.cost() : admm_cone_cost(cone);
        if (!cone.is_separable())
            dearest_cone =
                std::max(dearest_cone, admm_cone_cost(plan.splits() ? cone.of_order(plan.largest_clique()) : cone));
    }
}

double admm_seconds(const Problem& problem, const Structure& structure, double steps) {
    const AdmmStepCosts costs(problem, structure);
    return steps * (costs.linear + costs.cones) + admm_setup_seconds(problem);
}

std::unique_ptr<Engine> make_admm(const Problem& problem, const Structure& structure, const Settings& settings,
                                  AdmmForm form, ProjectionObserver observer) {
    return std::make_unique<Admm>(problem, admm_cliques(structure, 1), settings, form, std::move(observer));
}

}  // namespace chorda
