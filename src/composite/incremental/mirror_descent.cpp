// Bayandina, Dvurechensky, Gasnikov, Stonyakin and Titov, "Mirror descent and convex optimization problems with
// non-smooth inequality constraints", Algorithms 1 to 7. A step is productive, and follows the objective, when every
// constraint holds to ε; otherwise it follows the worst one. Algorithms 2, 6 and 7 run 1 or 5 in stages.
#include <fmt/format.h>

#include "base/error.hpp"
#include "base/random.hpp"
#include "composite/incremental/method.hpp"
#include "composite/incremental/worst_row.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

bool is_unit_simplex(const IncrementalProblem& problem) {
    if (!problem.domain || problem.domain->radius(problem.size) != 1) return false;
    Vector x(problem.size, -1.0);
    problem.domain->project(x);
    return std::ranges::all_of(
        x, [&](double entry) { return std::abs(entry * static_cast<double>(problem.size) - 1) < 1e-9; });
}

class MirrorDescent : public IncrementalMethod {
public:
    MirrorDescent(const IncrementalProblem& problem, const IncrementalOptions& options)
        : IncrementalMethod(problem, options, 1),
          algorithm_(options.algorithm),
          on_simplex_(is_unit_simplex(problem)),
          random_(options.seed),
          worst_(blocks_, x_),
          unit_(problem.size) {
        check_options();
        for (Index j = 0; j < problem.size; ++j) unit_[j] = std::sqrt(blocks_.metric[j]);
        if (const double size = dual_norm(objective_gradient(problem, x_)); !as_printed_ && size > 0)
            objective_factor_ = 1 / size;
        radius_ = options.radius.value_or(derived_radius());
        accuracy_ = options.accuracy.value_or(as_printed_ ? options.tolerance : radius_ / 4);
        if (is_restarted()) {
            stages_left_ =
                std::max(1.0, std::ceil(std::log2(*options.strong_convexity * square(radius_) / (2 * accuracy_))));
            accuracy_ = *options.strong_convexity * square(radius_) / 4;
        }
        confidence_ = std::log(stages_left_ / options.failure_probability);
        start_stage();
    }

    void step() override {
        ++steps_;
        const Index constraint = violated_constraint();
        const double shrinkage = constraint < 0 && options_.composite_step ? objective_factor_ * problem_.l1_weight : 0;
        for (Index j = 0; shrinkage > 0 && j < problem_.size; ++j) gradient_[j] -= shrinkage * sign_of(x_[j]);
        const double size = std::max(dual_norm(gradient_), shrinkage > 0 ? shrinkage * std::ranges::max(unit_) : 0);
        if (size == 0 && (constraint >= 0 || algorithm_ <= 3)) return end_at_zero_gradient(constraint);
        sum_of_squares_ += square(size);
        const double step = step_length(size, constraint < 0);
        record(constraint, step);
        move(step, shrinkage);
        if (diverged()) return;
        worst_.move_to(x_);
        if (stage_is_over()) end_stage();
    }

    bool check_due() const override { return steps_ == published_ || stalled(); }

    std::string describe() const override {
        return fmt::format("Algorithm {} in the {} set-up, from an accuracy of {:g}", algorithm_,
                           options_.entropy ? "entropy" : "Euclidean", accuracy_);
    }

private:
    bool is_restarted() const { return algorithm_ == 2 || algorithm_ >= 6; }

    void check_options() const {
        if (algorithm_ > 1 && !as_printed_) fail("Algorithm {} of mirror-descent needs an accuracy", algorithm_);
        if (algorithm_ >= 5 && !options_.gradient_bound)
            fail("Algorithm {} needs a gradient_bound; Algorithm 4 does not", algorithm_);
        if (is_restarted() && !options_.strong_convexity)
            fail("Algorithm {} needs a strong_convexity; Algorithms 1 and 4 do not", algorithm_);
        if (options_.entropy && algorithm_ == 7) fail("Algorithm 7 needs a Euclidean ball; with entropy use 2 or 6");
        if (Vector lower, upper; options_.composite_step && (algorithm_ == 7 || !domain_bounds(problem_, lower, upper)))
            fail("the composite step needs a box as its domain, and no ball of Algorithm 7");
        if (options_.entropy && !on_simplex_) fail("the entropy set-up needs the unit simplex as its domain");
    }

    // Θ² is half its square.
    double derived_radius() const {
        const auto size = static_cast<double>(problem_.size);
        if (options_.entropy) return std::sqrt(2 * std::log(std::max(size, 2.0)));
        const double diameter = on_simplex_       ? sqrt2
                                : problem_.domain ? 2 * problem_.domain->radius(problem_.size)
                                                  : infinity;
        return as_printed_ && diameter < infinity ? diameter
                                                  : std::min(diameter, blocks_.coordinate_size() * std::sqrt(size));
    }

    double dual_norm(const Vector& gradient) const {
        return options_.entropy ? max_abs(gradient) : blocks_.gradient_norm(gradient);
    }

    double distance(const Vector& from, Vector to) const {
        add_scaled(to, -1, from);
        return norm(quotient(to, unit_));
    }

    // Sets the gradient, and returns the place in y of the constraint that it belongs to, or -1 for the objective.
    Index violated_constraint() {
        Index chosen = worst_.row();
        double largest = chosen >= 0 ? worst_.violation(chosen) : -infinity;
        const Index rows = length(problem_.b);
        for (Index k = 0; k < length(problem_.constraints); ++k) {
            const double value = problem_.constraints[k]->value(x_);
            if (value > largest) std::tie(largest, chosen) = std::pair(value, rows + k);
        }
        fill(gradient_, 0);
        if (largest <= accuracy_) {
            gradient_ = algorithm_ >= 4 ? sampled_gradient() : objective_gradient(problem_, x_);
            scale(gradient_, objective_factor_);
            return -1;
        }
        direction_ = chosen < rows ? sign_of(worst_.residual(chosen)) : 1;
        chosen < rows ? blocks_.add_row(chosen, direction_, gradient_)
                      : problem_.constraints[chosen - rows]->add_gradient(x_, 1, gradient_);
        return chosen;
    }

    // One term of one function; and on the simplex, column j of P with the probability x_j (the paper's Example 1).
    Vector sampled_gradient() {
        Vector gradient(problem_.size, 0.0);
        if (problem_.p && on_simplex_ && stored(*problem_.p) != nullptr) {
            Index j = 0;
            for (double rest = random_.uniform(); j + 1 < problem_.size && (rest -= x_[j]) >= 0;) ++j;
            stored(*problem_.p)->add_columns(j, Vector{1}, 1, gradient);
        } else if (problem_.p) {
            problem_.p->apply(x_, gradient);
        }
        if (!problem_.c.empty()) add_scaled(gradient, 1, problem_.c);
        for (Index j = 0; j < problem_.size; ++j) gradient[j] += problem_.l1_weight * sign_of(x_[j]);
        if (problem_.terms.empty()) return gradient;
        const SmoothFunction& term = *problem_.terms[random_.below(length(problem_.terms))];
        term.add_term_gradient(random_.below(term.terms()), x_, static_cast<double>(problem_.terms.size()), gradient);
        return gradient;
    }

    // Algorithm 3 prints ε/|∇f|² for a productive step, where its proof (8.24) needs ε/|∇f|.
    double step_length(double size, bool productive) {
        const bool normalized = algorithm_ == 3 && productive;
        progress_ += algorithm_ > 3 || normalized ? 1 : 1 / square(size);
        if (algorithm_ == 4) return sum_of_squares_ > 0 ? radius_ / std::sqrt(2 * sum_of_squares_) : 0;
        return accuracy_ / (algorithm_ > 4 ? square(*options_.gradient_bound) : normalized ? size : square(size));
    }

    // The ball of Algorithm 7 has twice its radius as its diameter, which doubles the printed constant.
    bool stage_is_over() const {
        const double ratio = square(radius_ / accuracy_);
        if (algorithm_ <= 3) return progress_ >= ratio;
        if (algorithm_ == 4) return progress_ >= std::sqrt(2 * ratio * sum_of_squares_) && sum_of_squares_ > 0;
        const double factor = algorithm_ == 6 ? 1 : (algorithm_ == 5 ? 35 : 140) * confidence_;
        return progress_ >= factor * square(*options_.gradient_bound) * ratio;
    }

    // The multipliers are (8.14): the steps along a constraint, over those along the objective.
    void record(Index constraint, double step) {
        if (constraint >= 0) {
            y_[constraint] += direction_ * step;
            return;
        }
        productive_steps_ += step * objective_factor_;
        const double weight = algorithm_ <= 2 ? step : 1;
        stage_weight_ += weight;
        double fraction = weight / stage_weight_;
        if (algorithm_ == 3) {
            const double value = objective_value(problem_, x_);
            fraction = value < least_value_ ? 1 : 0;
            least_value_ = std::min(least_value_, value);
        }
        scale(stage_mean_, 1 - fraction);
        add_scaled(stage_mean_, fraction, x_);
        if (as_printed_ && steps_ > published_ + published_ / 8) publish();
    }

    // The composite step is that of Section 8.5, with the step length on its c(u) too, as Lemma 6 needs.
    void move(double step, double shrinkage) {
        if (options_.entropy) {
            // Logarithms, because a weight that has underflowed could never grow again.
            add_scaled(logarithms_, -step, gradient_);
            const double largest = std::ranges::max(logarithms_);
            double sum = 0;
            for (Index j = 0; j < problem_.size; ++j) sum += x_[j] = std::exp(logarithms_[j] -= largest);
            return scale(x_, 1 / sum);
        }
        for (Index j = 0; j < problem_.size; ++j) x_[j] -= step * blocks_.metric[j] * gradient_[j];
        for (Index j = 0; shrinkage > 0 && j < problem_.size; ++j)
            x_[j] = sign_of(x_[j]) * std::max(0.0, std::abs(x_[j]) - step * blocks_.metric[j] * shrinkage);
        if (!all_finite(x_)) return;
        if (algorithm_ == 7) return project_within_ball();
        if (problem_.domain) problem_.domain->project(x_);
    }

    // The projection on the domain within the ball is the domain's, of a point on the way from the centre.
    void project_within_ball() {
        const Vector target = x_;
        const auto is_inside = [&](double fraction) {
            for (Index j = 0; j < problem_.size; ++j) x_[j] = centre_[j] + fraction * (target[j] - centre_[j]);
            if (problem_.domain) problem_.domain->project(x_);
            return distance(centre_, x_) <= radius_;
        };
        if (is_inside(1)) return;
        double inside = 0;
        for (int halving = 1; halving <= 40; ++halving) {
            if (const double trial = inside + std::ldexp(1, -halving); is_inside(trial)) inside = trial;
        }
        is_inside(inside);
    }

    void publish() {
        mean_x_ = stage_mean_;
        mean_y_ = y_;
        scale(mean_y_, productive_steps_ > 0 ? 1 / productive_steps_ : 0);
        published_ = steps_;
    }

    void end_at_zero_gradient(Index constraint) {
        if (constraint >= 0) {
            failure_ = "a violated constraint is at its minimum, so no point is feasible";
            return;
        }
        stage_mean_ = x_;
        fill(y_, 0);
        publish();
        failure_ =
            fmt::format("the point minimizes the objective and violates no constraint by more than {:g}", accuracy_);
        if (as_printed_ || accuracy_ < 1e-14 * radius_) return;
        failure_.clear();
        accuracy_ /= 2;
        radius_ /= 2;
        start_stage();
    }

    void start_stage() {
        // The paper's shifted prox function is not defined for the entropy. A restart takes the divergence from the
        // last answer instead, so the strong convexity must be relative to it: f(x) - f* >= μ KL(x*, x).
        if (options_.entropy) {
            if (steps_ == 0 || !is_restarted()) fill(x_, 1 / static_cast<double>(problem_.size));
            logarithms_.resize(problem_.size);
            for (Index j = 0; j < problem_.size; ++j) logarithms_[j] = std::log(std::max(x_[j], tiny));
        }
        worst_.move_to(x_);
        centre_ = stage_mean_ = x_;
        fill(y_, 0);
        progress_ = sum_of_squares_ = productive_steps_ = stage_weight_ = 0;
    }

    void end_stage() {
        if (stage_weight_ > 0) {
            publish();
            x_ = stage_mean_;
            barren_stages_ = 0;
        } else if (as_printed_ || ++barren_stages_ > 6) {
            failure_ = "no step was productive: the problem is infeasible, or the radius too small";
            return;
        }
        if (as_printed_ && --stages_left_ == 0) {
            failure_ = fmt::format(
                "the stopping rule holds at an accuracy of {:g}, which is a guarantee if the radius is right; lower "
                "the accuracy for a verified answer",
                accuracy_);
            return;
        }
        // Without a given accuracy the radius is a guess, which grows whenever a stage goes far.
        const bool went_far =
            !as_printed_ && !options_.entropy && (barren_stages_ > 0 || distance(centre_, x_) > radius_ / 2);
        if (!options_.entropy || is_restarted()) radius_ *= went_far ? 2 : 1 / sqrt2;
        if (!went_far) accuracy_ /= 2;
        start_stage();
    }

    Index algorithm_;
    bool on_simplex_;
    Random random_;
    WorstRow worst_;
    Vector unit_;
    double objective_factor_ = 1;
    double radius_ = 1;
    double accuracy_ = 1;
    double stages_left_ = 1;
    double confidence_ = 1;  // ln(stages / failure probability)
    Index barren_stages_ = 0;
    Index published_ = 0;  // the step at which the answer last changed
    double least_value_ = infinity;
    double direction_ = 1;  // -1 while an equality is violated from below

    // What follows belongs to one stage.
    Vector centre_;
    Vector logarithms_;
    Vector stage_mean_;
    double stage_weight_ = 0;
    double productive_steps_ = 0;
    double progress_ = 0;  // the left side of the stopping rule
    double sum_of_squares_ = 0;
};

}  // namespace

std::unique_ptr<IncrementalMethod> make_mirror_descent(const IncrementalProblem& problem,
                                                       const IncrementalOptions& options) {
    return std::make_unique<MirrorDescent>(problem, options);
}

}  // namespace chorda::composite
