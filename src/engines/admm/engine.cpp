#include "engines/admm/engine.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/instruction_set.hpp"
#include "base/memory.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {

LayoutPtr admm_cliques(const Structure& structure, Index ranks) {
    LayoutPtr layout = admm_extension(structure);
    require_memory(admm_bytes(count_copies(*layout) / ranks, layout->rows()), "ADMM on this problem");
    return layout;
}

Admm::Admm(Part part, const std::string& linear_solver, AdmmForm form, ProjectionObserver observer)
    : subdomain_(*part.subdomain),
      form_(form),
      units_(part.units),
      stages_(std::move(part.stages)),
      problem_(stages_.get<StoredBlocks>().result()),
      scaled_(stages_.get<ScaledProblem>()),
      first_primal_scale_(scaled_.scaling.primal),
      splitting_(scaled_.result(), std::move(part.copies), subdomain_, linear_solver, form, std::move(observer)),
      accelerator_(length(splitting_.state()), admm.acceleration_memory,
                   [ranks = subdomain_.ranks](Span sums) { sum_over(*ranks, sums); }),
      penalty_(splitting_.copies(), subdomain_) {}

void Admm::step() {
    if (steps_ > 0 && steps_ % admm.check_interval == 0) rebalance_penalty();
    if (steps_ > last_restart_ && steps_ % admm.acceleration_interval == 0) accelerator_.improve(splitting_.state());
    splitting_.apply();
    // The residual sets the accuracy of the next steps, and it changes fast at first.
    if (++steps_ < admm.check_interval && steps_ % 3 == 1) splitting_.residuals();
    work_ += splitting_.step_cost();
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
    if (start.point != nullptr) {
        const Point point = stages_.get<StoredBlocks>().forward(*start.point);
        return start_from(point, splitting_.clique_copies().split(point.s));
    }
    if (!start.resume) {
        take_first_scaling();
        splitting_.start();
    }
    restart_counts();
}

void Admm::start_from(const Point& point, ConstSpan slack_copies) {
    take_first_scaling();
    splitting_.start(scaled_.forward(point), slack_copies, scaled_.scaling);
    restart_counts();
}

void Admm::restart_counts(Index steps, double penalty_change) {
    accelerator_.reset(splitting_.state());
    penalty_.reset(steps, penalty_change);
    steps_ = last_restart_ = steps;
    work_ = splitting_.step_cost() * static_cast<double>(steps) - lapack_work();
    at_rest_ = false;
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
    if (state) continue_from(*state);
    return state.has_value();
}

std::string Admm::describe_step() const {
    return fmt::format("linear step by {}; {} kernels", splitting_.equations().describe(), name_of(instruction_set()));
}

std::string Admm::describe(const KernelCounts& counts) {
    if (counts.jacobi + counts.tracked + counts.lapack == 0) return {};
    return fmt::format("PSD projections: {} by batched Jacobi, {} by a tracked eigenspace, {} by LAPACK", counts.jacobi,
                       counts.tracked, counts.lapack);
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
    splitting_.refresh(on_any(*subdomain_.ranks, problem_.is_quadratic()));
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

double admm_seconds(const Problem& problem, const Structure& structure, double steps) {
    double cost = cost_model.admm_forecast(problem.a.nonzeros() + problem.p.nonzeros() + 2 * problem.variables());
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        cost += cone.is_sparse() ? structure.plan(k, admm_clique_cost(cone)).cost() : admm_cone_cost(cone);
    }
    return steps * cost + admm_setup_seconds(problem);
}

std::unique_ptr<Engine> make_admm(const Problem& problem, const Structure& structure, const Settings& settings,
                                  AdmmForm form, ProjectionObserver observer) {
    const LayoutPtr cliques = admm_cliques(structure, 1);
    Pipeline stages(problem, {store_in(cliques), scale_by([units = settings.units](const Problem& stored) {
                                  return first_admm_scaling(stored, units);
                              })});
    return std::make_unique<Admm>(
        Admm::Part{std::move(stages), CliqueCopies(cliques), &Subdomain::whole(), settings.units},
        settings.linear_solver, form, std::move(observer));
}

}  // namespace chorda
