#include "engines/low_rank/low_rank.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "engines/low_rank/factor_kernels.hpp"
#include "engines/low_rank/newton_finish.hpp"
#include "engines/low_rank/parameters.hpp"
#include "engines/low_rank/recovery.hpp"
#include "engines/low_rank/slack_bracket.hpp"
#include "engines/low_rank/slack_side.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

class LowRank : public Engine {
public:
    LowRank(const Problem& problem, bool may_gather) : may_gather_(may_gather) { set_up(problem); }

    const Problem& problem() const override { return source_; }

    void update(const Problem& problem) override {
        const Point last = lagrangian_->factor().width > 0 ? candidate() : Point();
        const double penalty = lagrangian_->penalty();
        set_up(problem);
        start_with(last.layout ? &last : nullptr, penalty);
    }

    void start(const Start& start) override {
        if (!start.resume) start_with(start.point, low_rank.first_penalty);
        tolerance_ = start.tolerance.value_or(default_tolerance);
        steps_ = inner_steps_ = idle_checks_ = next_check_ = 0;
        next_report_ = 200;
        goal_ = 2;
        least_error_ = infinity;
        work_ = -lagrangian_->work() - (finish_ ? finish_->work() : 0);
        stuck_ = needs_whole_ = false;
        is_finish_overdue_ = start.is_handed_over;
    }

    void step() override {
        if (is_finish_due()) {
            if ((needs_whole_ = source_.is_part())) return;
            lagrangian_->settle();
            finish_->start(lagrangian_->point(0), lagrangian_->stationarity());
        }
        is_finishing_ ? step_by_newton() : step_by_gradient();
    }

    void tighten(double tolerance) override {
        tolerance_ = tolerance;
        least_error_ = infinity;
    }

    EngineStatus status() const override {
        return {.check_due = check_due_,
                .stalled = stuck_ || needs_whole_ || idle_checks_ > low_rank.most_idle_checks,
                .work = work_ + lagrangian_->work() + (finish_ ? finish_->work() : 0),
                .needs_whole = needs_whole_};
    }

    const Point& candidate() override {
        lagrangian_->settle();
        is_finishing_
            ? recover_point(posed(), *stacked_, finish_->point(), finish_->shift(), point_)
            : recover_point(posed(), *stacked_, lagrangian_->point(low_rank.null_margin * shift_), shift_, point_);
        point_ = stages_->backward(std::move(point_), PointKind::optimum);
        if (source_.is_part()) point_.layout = source_.layout;
        return point_;
    }

    std::string describe() const override {
        return fmt::format("a factor of {} x {}{}{}; {} constraints kept exactly, {} by an augmented Lagrangian",
                           stacked_->whole_order, lagrangian_->factor().width,
                           stages_->swaps_sides() ? " of the slack" : "",
                           source_.is_part() ? fmt::format(", over {} ranks", ranks().size()) : "",
                           stacked_->whole_spheres, stacked_->whole_constraints);
    }

    std::string summary() const override {
        return fmt::format("the factor ended with {} columns{}",
                           is_finishing_ ? finish_->width() : lagrangian_->factor().width,
                           is_finishing_ ? ", in Newton steps" : "");
    }

private:
    struct Escape {
        Vector eigenvector;
        double eigenvalue;
    };

    /// The problem whose dual matrix is factored.
    const Problem& posed() const { return stages_->result(); }

    Communicator& ranks() const { return source_.ranks(); }

    void set_up(const Problem& problem) {
        finish_.reset();
        lagrangian_.reset();
        bracket_.reset();
        slack_factor_.reset();
        source_ = problem;
        stages_ = pose_for_factor(source_);
        stacked_.emplace(posed());
        lagrangian_.emplace(*stacked_);
        if (lagrangian_->takes_sweeps()) bracket_.emplace(stacked_->cost, stacked_->rows);
    }

    // Some optimum has a rank r with r (r + 1) / 2 <= m (Pataki, "On the rank of extreme matrices in semidefinite
    // programs and the multiplicity of optimal eigenvalues").
    Index max_useful_width() const {
        const Index variables = posed().whole_variables();
        return std::min<Index>(stacked_->whole_order, static_cast<Index>(std::sqrt(2 * variables)) + 1) + 1;
    }

    void start_with(const Point* point, double penalty) {
        random_ = Random(1 + ranks().rank());
        Point moved;
        if (point != nullptr)
            point = &(moved = stages_->forward(source_.is_part() ? restate(*point, source_.layout) : *point));
        if (point != nullptr && !(max_abs(ranks(), stack_multipliers(*stacked_, *point)) < low_rank.runaway_start))
            point = nullptr;
        if (point == nullptr || penalty > low_rank.runaway_start) penalty = low_rank.first_penalty;
        lagrangian_->set_multipliers(
            point != nullptr ? stack_multipliers(*stacked_, *point) : Vector(stacked_->constraints(), 0.0), penalty);
        lagrangian_->start(
            stack_factor(posed(), *stacked_, point, std::min(low_rank.first_width, max_useful_width()), random_));
        last_violation_ = infinity;
        shift_ = 0;
        check_due_ = at_rest_ = false;
        escape_.reset();
        finish_.reset();
        is_finishing_ = false;
        // Further constraints beside a fixed diagonal are as a rule degenerate. First-order steps do far better there.
        may_finish_ = stacked_->terms.empty() &&
                      (stacked_->whole_constraints == 0 || prevailing_spheres(posed()) == 0) &&
                      (may_gather_ || !source_.is_part());
    }

    // Newton's method takes over once first-order steps have cost as much as some of its own would. It needs the whole
    // problem on one rank.
    bool is_finish_due() {
        if (is_finishing_ || !may_finish_) return false;
        if (std::exchange(is_finish_overdue_, false)) {
            finish_.emplace(*stacked_);
            return is_finishing_ = finish_->step_cost(lagrangian_->factor().width) < infinity;
        }
        if (steps_ < newton_finish.least_first_steps) return false;
        if (least_error_ < newton_finish.nearly_there && !lagrangian_->takes_sweeps()) return false;
        const double steps_due =
            stacked_->whole_constraints > 0 ? newton_finish.steps_due : newton_finish.steps_due_on_spheres;
        const double work = work_ + lagrangian_->work();
        if (!finish_ &&
            on_any(ranks(), work < steps_due * newton_finish.products_per_step * lagrangian_->evaluation_cost()))
            return false;
        if (source_.is_part()) return on_all(ranks(), work >= steps_due * whole_finish_cost());
        if (!finish_) finish_.emplace(*stacked_);
        return is_finishing_ = work >= steps_due * finish_->step_cost(lagrangian_->factor().width);
    }

    // What a Newton step would cost one rank, from the factors of the parts.
    double whole_finish_cost() {
        if (!slack_factor_) {
            const SplitCholesky cholesky(upper_triangle(stacked_->cost), stacked_->rows);
            slack_factor_ = {cholesky.seconds(), cholesky.nonzeros()};
        }
        const auto [seconds, nonzeros] = *slack_factor_;
        const double product =
            ShiftedSlack::product_cost(nonzeros, 2 * stacked_->order() + length(stacked_->positions),
                                       stacked_->order() + stacked_->a.nonzeros(), lagrangian_->factor().width);
        return static_cast<double>(ranks().size()) * NewtonFinish::step_cost(seconds, product);
    }

    void step_by_newton() {
        finish_->step(newton_finish.shift_margin *
                      affordable_shift(posed(), *stacked_, finish_->objective(), finish_->trace(), tolerance_));
        check_due_ = is_finishing_ = may_finish_ = !finish_->is_stuck();
    }

    void step_by_gradient() {
        if (escape_) {
            take_escape();
        } else {
            at_rest_ = !lagrangian_->descend();
        }
        ++steps_;
        check_due_ = false;
        const bool is_test_due =
            lagrangian_->takes_sweeps() ? lagrangian_->is_settled() : steps_ % low_rank.test_interval == 0;
        if (!is_test_due && !at_rest_) return;

        const double affordable =
            affordable_shift(posed(), *stacked_, lagrangian_->objective(), lagrangian_->trace(), tolerance_);
        const double violation = violation_error(posed(), *stacked_, *lagrangian_, affordable / 2) / tolerance_;
        const bool ready = (at_rest_ || (steps_ >= next_check_ && lagrangian_->stationarity() <= goal_ * affordable)) &&
                           violation <= 0.5 * std::min(1.0, 2 * goal_);
        if (ready || steps_ >= next_report_) check(ready, affordable * (1 - std::min(violation, 0.5)), violation);
        if (stacked_->whole_constraints > 0 && !check_due_)
            follow_multipliers(violation / (lagrangian_->stationarity() / affordable));
        stuck_ = stuck_ || !(lagrangian_->trace() < low_rank.largest_trace) ||
                 lagrangian_->penalty() > low_rank.largest_penalty;
    }

    // The inner problem is solved about as exactly as the multipliers are known. The penalty follows the balance: the
    // error that the violations cause, over that of the inner solve.
    void follow_multipliers(double balance) {
        const double violation = lagrangian_->infeasibility();
        const double change =
            lagrangian_->penalty() * violation / std::sqrt(static_cast<double>(stacked_->whole_order));
        const bool solved = at_rest_ ||
                            lagrangian_->stationarity() <=
                                low_rank.inner_accuracy * std::min(change, low_rank.largest_multiplier_change) ||
                            balance > 100;
        const bool hard = (inner_steps_ += low_rank.test_interval) >= low_rank.most_inner_steps;
        if (!solved && !hard) return;
        const bool slow = violation > 0.5 * last_violation_;
        const double factor = slow && balance > 10  ? low_rank.penalty_growth
                              : hard && balance < 1 ? 1 / low_rank.penalty_growth
                                                    : 1;
        lagrangian_->update_multipliers(lagrangian_->penalty() * factor);
        last_violation_ = violation;
        inner_steps_ = 0;
    }

    // A shift that makes the slack definite, unless that takes one which is the mark of a saddle.
    bool bracket_shift(double affordable, double lanczos_steps) {
        if (!bracket_) return false;
        const double stationarity = lagrangian_->stationarity();
        const double last_affordable = low_rank.last_affordable * affordable;
        Vector shifts{std::max(affordable / 2, stationarity / low_rank.saddle_deficit)};
        while (shifts.back() < std::max(last_affordable, low_rank.saddle_deficit * stationarity))
            shifts.push_back(std::min(2 * shifts.back(), shifts.back() < last_affordable ? last_affordable : infinity));
        const double before = bracket_->work();
        const auto found = bracket_->first_definite(lagrangian_->shifts(), shifts, lanczos_steps * lanczos_step_cost());
        work_ += bracket_->work() - before;
        if (found && *found < affordable) bracket_->release();  // the verifier needs the memory
        shift_ = found.value_or(shift_);
        return found.has_value();
    }

    double lanczos_step_cost() const {
        return cost_model.sparse_term *
               max_over(ranks(), static_cast<double>(8 * stacked_->order() + 2 * stacked_->cost.nonzeros()));
    }

    // Estimates the slack's least eigenvalue. It gives the shift, and shows whether the factor is at a saddle.
    void estimate_shift(double affordable, Index most_steps, bool may_escape) {
        Lanczos lanczos([&](ConstSpan in, Span out) { lagrangian_->apply_slack(in, out); },
                        random_.vector(stacked_->order()), stacked_->rows.halo);
        const Lanczos::Estimate least = lanczos.least(most_steps, [&](const Lanczos::Estimate& estimate) {
            // It takes some √(norm / size) steps for a lone eigenvalue of that size to show.
            const double size = std::max(-estimate.value, affordable);
            return estimate.change < low_rank.eigenvalue_accuracy * size &&
                   square(static_cast<double>(estimate.steps)) * size > 4 * estimate.norm;
        });
        work_ += static_cast<double>(least.steps) * lanczos_step_cost();
        const double deficit = least.value < 0 ? -least.value : 0;
        shift_ = std::max(low_rank.shift_margin * deficit, (deficit + affordable) / 2);
        if (shift_ > affordable && may_escape && deficit > low_rank.saddle_deficit * lagrangian_->stationarity())
            escape_ = Escape{lanczos.vector(), least.value};
    }

    void check(bool ready, double affordable, double violation) {
        lagrangian_->settle();
        const double stationarity = lagrangian_->stationarity();
        const Index most_steps = violation > 1 ? 20 : 400 + 3 * steps_;
        const double likely_steps = low_rank.lanczos_steps / std::sqrt(std::max(affordable, stationarity));
        if (!bracket_shift(affordable, std::min(static_cast<double>(most_steps), likely_steps)))
            estimate_shift(affordable, most_steps, violation < low_rank.escape_violation);
        check_due_ = true;
        next_report_ = std::max(next_report_, steps_ + steps_ / 2);

        const double error = std::max(shift_ / affordable, violation);
        idle_checks_ = error < low_rank.idle_fraction * least_error_ ? 0 : idle_checks_ + 1;
        if (idle_checks_ == 0) least_error_ = error;
        if (escape_)
            next_check_ = steps_ + (lagrangian_->takes_sweeps() ? sweeping.escape_steps : low_rank.escape_steps);
        if (!ready) return;
        goal_ = std::clamp(stationarity / affordable, low_rank.lucky_goal_fall * goal_, goal_);
        if (!escape_)
            goal_ *= std::clamp(low_rank.goal_margin * affordable / shift_, low_rank.fastest_goal_fall,
                                low_rank.slowest_goal_fall);
    }

    // The eigenvector goes into a direction that the factor hardly uses, or into a new column when it uses them all.
    void take_escape() {
        const Panel& factor = lagrangian_->factor();
        DenseMatrix gram;
        const Vector sizes = principal_axes(factor, gram, stacked_->rows.halo);
        Vector along(gram.column(0).begin(), gram.column(0).end());
        if (factor.width < max_useful_width() && sizes.front() > low_rank.used_column * sizes.back()) {
            along.assign(round_up(factor.width + factor.width / 4, Panel::width_step), 0.0);
            along[factor.width] = 1;
        }
        broadcast_resizing(ranks(), along);  // an eigenvector's sign may differ from machine to machine
        lagrangian_->escape(escape_->eigenvector, escape_->eigenvalue, along);
        escape_.reset();
        at_rest_ = false;
    }

    bool may_gather_;
    bool needs_whole_ = false;
    double tolerance_ = default_tolerance;
    Problem source_;
    std::optional<Pipeline> stages_;
    std::optional<StackedProblem> stacked_;
    std::optional<Lagrangian> lagrangian_;
    std::optional<SlackBracket> bracket_;
    std::optional<NewtonFinish> finish_;
    std::optional<std::pair<double, double>> slack_factor_;  // of a part: its seconds and its entries
    bool is_finishing_ = false;
    bool is_finish_overdue_ = false;
    bool may_finish_ = false;
    Random random_;
    Point point_;

    Index steps_ = 0;
    Index inner_steps_ = 0;
    double last_violation_ = infinity;
    bool at_rest_ = false;  // whether the last step found no way down
    double goal_ = 1;       // the stationarity at which to check next, relative to the affordable shift
    Index next_check_ = 0;  // an escape needs some steps to unfold
    Index next_report_ = 0;
    double shift_ = 0;
    std::optional<Escape> escape_;
    bool check_due_ = false;
    double least_error_ = infinity;
    Index idle_checks_ = 0;
    bool stuck_ = false;
    double work_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_low_rank(const Problem& problem, const Structure& /*structure*/,
                                      const Settings& settings) {
    return std::make_unique<LowRank>(problem, settings.may_gather);
}

}  // namespace chorda
