#include "solver/adapters/saddle.hpp"

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "base/error.hpp"
#include "composite/primal_dual/preconditioner.hpp"
#include "composite/primal_dual/restarted.hpp"
#include "cones/product_cone.hpp"
#include "cones/rules.hpp"
#include "engines/admm/admm.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/clique_split.hpp"
#include "transform/scaling.hpp"
#include "transform/variable_bounds.hpp"

namespace chorda::composite::primal_dual {
namespace {

Scaling precondition(const Problem& problem, bool as_printed) {
    if (as_printed) return {Vector(problem.rows(), 1.0), Vector(problem.variables(), 1.0)};
    const Operator map = sparse_operator(problem.a);
    Preconditioner found = Preconditioner::find(
        *stored(*map), [&](Vector& wishes) { fit_to_cones(*problem.layout, wishes); }, [](Vector&) {});
    Scaling scaling{std::move(found.row), std::move(found.column)};
    scaling.normalize(problem);
    return scaling;
}

/// Splits the PSD blocks into cliques, takes out the bounds, scales, and undoes each for a candidate.
class ConicMethod final : public Method {
public:
    ConicMethod(const Problem& problem, const Structure& structure, const Settings& settings)
        : recipe_{settings.method, {}, settings.as_printed(), settings.seed, settings.linear_solver != "cg"},
          tolerance_(settings.tolerance.value_or(Options().tolerance)) {
        problem_.layout = structure.extend([](Index) { return admm_clique_cost; });
        if (problem_.layout->is_decomposed()) cliques_ = std::make_unique<CliqueSplit>(problem_.layout);
        prepare(problem);
    }

    const Problem& problem() const override { return problem_; }

    void update(const Problem& problem) override {
        const Point last = candidate();
        prepare(problem);
        start(&last);
    }

    void start(const Point* point) override {
        Point first{Vector(whole().variables(), 0.0), Vector(whole().rows(), 0.0)};
        if (point != nullptr) first = cliques_ ? cliques_->reduce(*point) : *point;
        const Problem& rest = bounds_->rest();
        for (Index j = 0; j < length(first.x); ++j)
            first.x[j] = std::clamp(first.x[j], bounds_->lower()[j], bounds_->upper()[j]);
        first.y = bounds_->reduce(first.y);
        first.s = point != nullptr ? bounds_->reduce(first.s) : Vector(rest.rows(), 0.0);
        scaling_.apply(first);
        for (Index k = 0; has_slacks() && k < rest.layout->count(); ++k) {
            const Span slack = rest.layout->part(first.s, k);
            if (!rest.layout->cone(k).is_zero()) first.x.insert(first.x.end(), slack.begin(), slack.end());
        }
        method_->start({std::move(first.x), std::move(first.y)}, 1);
        resume();
    }

    void resume() override { steps_ = 0; }

    void step() override {
        method_->step();
        ++steps_;
    }

    bool has_news() const override { return steps_ == 0 || method_->has_news(); }
    bool stalled() const override { return diverged_; }
    bool fixes_tolerance() const override { return true; }
    double work() const override { return step_seconds_ * static_cast<double>(steps_); }

    // As for ADMM: slow convergence marks a problem on which small residuals say less about the objective.
    double caution() const override { return std::clamp(static_cast<double>(steps_) / 5000, 1.0, 5.0); }

    const Point& candidate() override {
        const Pair& now = method_->point();
        const Layout& layout = *bounds_->rest().layout;
        diverged_ = !(norm(now.x) + norm(now.y) < 1e100);
        if (diverged_ && point_.layout) return point_;
        whole_point_.x.assign(now.x.begin(), now.x.begin() + whole().variables());
        whole_point_.y = now.y;
        whole_point_.s.clear();
        for (Index k = 0; has_slacks() && k < layout.count(); ++k)
            project_on_dual(layout.cone(k), layout.part(whole_point_.y, k));
        scaling_.undo(whole_point_);
        rest_y_ = whole_point_.y;
        bounds_->restore(whole(), rest_y_, whole_point_);
        if (!cliques_) return point_ = whole_point_;
        point_.x.resize(problem_.variables());
        cliques_->restore(whole_point_, point_);
        return point_;
    }

    std::string describe() const override {
        return fmt::format("{}; {}", describe_blocks(*problem_.layout), method_->describe());
    }

    std::string summary() const override {
        return fmt::format("{} restarts; the dual step ended at {:.1e} times the primal one", method_->restarts(),
                           square(method_->weight()));
    }

private:
    bool has_slacks() const { return recipe_.name.starts_with("block-pda"); }

    /// The problem with every PSD block whole.
    const Problem& whole() const { return cliques_ ? split_ : problem_; }

    void prepare(const Problem& problem) {
        problem_ = with_layout(problem, problem_.layout);
        if (cliques_) split_ = cliques_->apply(problem_);
        bounds_ = std::make_unique<VariableBounds>(whole());
        scaling_ = precondition(bounds_->rest(), recipe_.as_printed);
        const Problem scaled = scaling_.apply(bounds_->rest());
        Point lower{bounds_->lower()};
        Point upper{bounds_->upper()};
        scaling_.apply(lower);
        scaling_.apply(upper);
        const double accuracy = 1e-4 * tolerance_ / std::sqrt(1.0 + static_cast<double>(scaled.rows()));
        saddle_ =
            has_slacks() ? conic_blocks(scaled, lower.x, upper.x) : conic_saddle(scaled, lower.x, upper.x, accuracy);
        method_ = std::make_unique<Restarted>(saddle_, recipe_);
        step_seconds_ = cost_model.saddle_step(scaled.a.nonzeros() + scaled.p.nonzeros() + scaled.variables());
        for (const Cone& cone : scaled.layout->cones()) step_seconds_ += projection_cost(cone);
    }

    Recipe recipe_;
    double tolerance_;
    Problem problem_;
    std::unique_ptr<CliqueSplit> cliques_;
    Problem split_;
    std::unique_ptr<VariableBounds> bounds_;
    Scaling scaling_;
    Saddle saddle_;
    std::unique_ptr<Restarted> method_;
    double step_seconds_ = 0;
    Index steps_ = 0;
    bool diverged_ = false;
    Point whole_point_, point_;
    Vector rest_y_;
};

}  // namespace

std::unique_ptr<Method> make_conic(const Problem& problem, const Structure& structure, const Settings& settings) {
    return std::make_unique<ConicMethod>(problem, structure, settings);
}

}  // namespace chorda::composite::primal_dual
