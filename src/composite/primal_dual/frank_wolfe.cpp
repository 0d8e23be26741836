#include "composite/primal_dual/frank_wolfe.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "composite/primal_dual/optimality.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace primal_dual {

FrankWolfe::FrankWolfe(Smooth f, double radius, const std::string& name, const Options& options, const Tuning& tuning)
    : f_(std::move(f)),
      radius_(radius),
      reduces_variance_(name != "frank-wolfe"),
      resets_count_(name == "svrf"),
      as_printed_(checked_settings(options).as_printed()),
      inexactness_(tuning.inexactness),
      random_(options.seed) {
    if (reduces_variance_ && !resets_count_ && name != "svrf-stable") {
        fail(
            "there is no method '{}' for this form of problem; the methods are auto, frank-wolfe, svrf, svrf-stable "
            "and, for a completion, ssvrf",
            name);
    }
}

std::string FrankWolfe::describe() const {
    return fmt::format("{} values; {}", x_.size(), as_printed_ ? "as printed" : "with a line search as a safeguard");
}

void FrankWolfe::start(Vector feasible) {
    x_ = std::move(feasible);
    gradient_ = vertex_ = trial_ = x_;
    Report first;
    measure_at(x_, false, first);
    first_value_ = first.objective;
    if (gap_ > 0) unit_ = std::min(1.0, gap_);
    if (!reduces_variance_) return;
    x_ = vertex_;
    moved(1);
}

void FrankWolfe::take_gradient(const Vector& x) {
    fill(gradient_, 0);
    f_->add_gradient(x, 1, gradient_);
}

void FrankWolfe::measure_at(const Vector& x, bool tightly, Report& figures) {
    take_gradient(x);
    const double rough = gap_ < infinity ? gap_ / 10 : radius_ * norm(gradient_) / 1000;
    gap_ = std::max(dot(gradient_, x) - find_vertex(gradient_, tightly ? rough / 100 : rough, vertex_), 0.0);
    figures.objective = f_->value(x);
    figures.violation = 0;
    figures.error = gap_ / (unit_ + std::abs(figures.objective));
}

// Returns whether the estimate is exact, as it is once the draws would outnumber the terms.
bool FrankWolfe::estimate_gradient() {
    if (reduces_variance_ && count_ == epoch_end_) {
        epoch_end_ = epoch_end_ == 0 ? 14 : 2 * epoch_end_ + 2;
        if (resets_count_) count_ = 0;
        take_gradient(x_);
        snapshot_ = x_;
        snapshot_gradient_ = gradient_;
    }
    const Index draws = 96 * (++count_ + 1);
    if (!reduces_variance_ || draws >= f_->terms()) {
        take_gradient(x_);
        return true;
    }
    gradient_ = snapshot_gradient_;
    for (Index draw = 0; draw < draws; ++draw) {
        const Index term = random_.below(f_->terms());
        f_->add_term_gradient(term, x_, 1.0 / draws, gradient_);
        f_->add_term_gradient(term, snapshot_, -1.0 / draws, gradient_);
    }
    return false;
}

// A search at every step zigzags, and is several times slower near a face. So the usual step stands unless it gives
// up more than that fraction of the progress so far. Then the least point of a parabola competes, which keeps
// Theorem 1.
double FrankWolfe::search_line(double usual_step) {
    const auto value_at = [&](double step_length) {
        assign(trial_, [&](Index i) { return x_[i] + step_length * (vertex_[i] - x_[i]); });
        return f_->value(trial_);
    };
    const double descent = dot(gradient_, x_) - dot(gradient_, vertex_);
    const double usual_value = value_at(usual_step);
    const double value = f_->value(x_);
    const double rise = usual_value - value;
    if (rise <= usual_step * std::max(first_value_ - value, 0.0)) return usual_step;
    const double curvature = (rise + usual_step * descent) / square(usual_step);
    const double step_length = curvature > 0 ? std::clamp(descent / (2 * curvature), 0.0, 1.0) : 1;
    return step_length > 0 && value_at(step_length) < usual_value ? step_length : usual_step;
}

void FrankWolfe::step() {
    const bool exact = estimate_gradient();
    double step_length = 2 / static_cast<double>(count_ + 1);
    const double allowed = 2 * f_->lipschitz() * square(radius_) * step_length;  // L D² γ / 2
    const double asked = inexactness_ > 0 ? inexactness_ * allowed : as_printed_ ? 0 : std::min(gap_ / 4, allowed);
    const double least = find_vertex(gradient_, asked, vertex_);
    if (exact) gap_ = std::max(dot(gradient_, x_) - least, 0.0);
    if (exact && !as_printed_) step_length = search_line(step_length);
    assign(x_, [&](Index i) { return (1 - step_length) * x_[i] + step_length * vertex_[i]; });
    moved(step_length);
    if (exact && !as_printed_) refit(gap_, unit_);
    ++steps_;
    if (steps_ > due_step_ + std::min<Index>(steps_ / 8, 100)) due_step_ = steps_;
}

namespace {

class OnSet final : public FrankWolfe {
public:
    OnSet(const OracleProblem& problem, Index size, const std::string& name, const Options& options,
          const Tuning& tuning)
        : FrankWolfe(problem.f, problem.set->radius(size), name, options, tuning), set_(problem.set) {
        Vector first = tuning.start_x.empty() ? Vector(size, 0.0) : tuning.start_x;
        set_->project(first);
        start(std::move(first));
    }

    void measure(Result& point) override {
        point.x = x_;
        measure_at(x_, false, point);
    }

    // A loose eigenvalue understates the gap.
    void verify(Result& point) override { measure_at(point.x, true, point); }

private:
    double find_vertex(ConstSpan gradient, double allowed_error, Span vertex) override {
        return set_->minimize_linear(gradient, allowed_error, vertex);
    }

    Set set_;
};

}  // namespace
}  // namespace primal_dual

Result solve(const OracleProblem& problem, const Options& options, const Tuning& tuning) {
    require_given(problem.f.get(), "f");
    require_given(problem.set.get(), "the set");
    const Index size = std::max({problem.size, problem.f->size(), problem.set->size()});
    if (size < 1) fail("no piece of the problem has a size, so `size` must be given");
    require_size(problem.size, size, "the problem");
    require_size(problem.f->size(), size, "f");
    require_size(problem.set->size(), size, "the set");
    primal_dual::validate(tuning, size, 0);
    if (!(problem.set->radius(size) < infinity)) fail("Frank-Wolfe needs a bounded set; state a split problem instead");
    const std::string name = options.method == "auto" ? "frank-wolfe" : options.method;
    return run(name, options,
               [&] { return std::make_unique<primal_dual::OnSet>(problem, size, name, options, tuning); });
}

}  // namespace chorda::composite
