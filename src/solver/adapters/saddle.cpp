#include "solver/adapters/saddle.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "base/error.hpp"
#include "composite/primal_dual/preconditioner.hpp"
#include "composite/primal_dual/restarted.hpp"
#include "cones/rules.hpp"
#include "engines/admm/admm.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/scaling.hpp"
#include "transform/stages.hpp"
#include "transform/stored_blocks.hpp"
#include "transform/symmetries.hpp"
#include "transform/variable_bounds.hpp"

namespace chorda::composite::primal_dual {
namespace {

constexpr double projection_error = 1e-4;  // of the tolerance: these methods take many steps, whose errors add up
constexpr double steps_per_safety = 5000, largest_safety = 5;
constexpr double diverged_size = 1e100;

Scaling precondition(const Problem& problem, bool as_printed) {
    if (as_printed) return {Vector(problem.rows(), 1.0), Vector(problem.variables(), 1.0)};
    const Operator map = sparse_operator(problem.a);
    const Symmetries symmetries(*problem.layout);
    Preconditioner found = Preconditioner::find(*stored(*map), [&](Vector& factors) { symmetries.fit(factors); }, {});
    Scaling scaling{std::move(found.row), std::move(found.column)};
    scaling.normalize(problem);
    return scaling;
}

class SaddleAdapter final : public Engine {
public:
    SaddleAdapter(const Problem& problem, const Structure& structure, const Settings& settings)
        : recipe_{settings.method, {}, settings.as_printed(), settings.seed, settings.linear_solver != "cg"},
          tolerance_(settings.tolerance),
          stages_(problem, {store_in(admm_extension(structure)), split_cliques, take_bounds({}),
                            scale_by([this](const Problem& rest) { return precondition(rest, recipe_.as_printed); })}) {
        build_method();
    }

    const Problem& problem() const override { return stages_.get<StoredBlocks>().result(); }

    void update(const Problem& problem) override {
        const Point last = candidate();
        stages_.update(problem);
        build_method();
        start_from(last);
    }

    void start(const Start& start) override {
        if (std::exchange(tolerance_, start.tolerance) != start.tolerance) {
            const Point last = start.resume ? candidate() : Point();
            build_method();
            if (start.resume) start_from(last);
        }
        if (!start.resume) start_from(start.point != nullptr ? *start.point : with_all_parts(problem()));
        steps_ = 0;
    }

    void step() override {
        method_->step();
        ++steps_;
    }

    // As for ADMM: slow convergence marks a problem on which small residuals say less about the objective.
    EngineStatus status() const override {
        constexpr Index cheap_steps = 10;  // to gain as much as one that solves a linear system
        const auto steps = static_cast<double>(steps_);
        return {.check_due = steps_ == 0 || method_->check_due(),
                .stalled = diverged_,
                .work = step_seconds_ * steps,
                .safety_factor = std::clamp(steps / steps_per_safety, 1.0, largest_safety),
                .patience = cheap_steps};
    }

    const Point& candidate() override {
        const Pair& now = method_->point();
        const Problem& scaled = stages_.result();
        diverged_ = !(norm(now.x) + norm(now.y) < diverged_size);
        if (diverged_ && point_.layout) return point_;
        Point iterate{{now.x.begin(), now.x.begin() + scaled.variables()}, now.y, {}, scaled.layout};
        for (Index k = 0; has_slacks() && k < scaled.layout->count(); ++k)
            project_on_dual(scaled.layout->cone(k), scaled.layout->part(iterate.y, k));
        return point_ = stages_.backward(std::move(iterate), PointKind::optimum);
    }

    std::string describe() const override {
        return fmt::format("{}; {}", describe_blocks(*problem().layout), method_->describe());
    }

    std::string summary() const override {
        return fmt::format("{} restarts; the dual step ended at {:.1e} times the primal one", method_->restarts(),
                           square(method_->weight()));
    }

private:
    bool has_slacks() const { return recipe_.name.starts_with("block-pda"); }

    void build_method() {
        const Problem& scaled = stages_.result();
        lower_ = stages_.get<ScaledProblem>().forward({stages_.get<VariableBounds>().lower()}).x;
        upper_ = stages_.get<ScaledProblem>().forward({stages_.get<VariableBounds>().upper()}).x;
        const double accuracy = projection_error * tolerance_.value_or(Options().tolerance) /
                                std::sqrt(1.0 + static_cast<double>(scaled.rows()));
        saddle_ = has_slacks() ? conic_blocks(scaled, lower_, upper_) : conic_saddle(scaled, lower_, upper_, accuracy);
        method_ = std::make_unique<Restarted>(saddle_, recipe_);
        step_seconds_ = cost_model.saddle_step(scaled.a.nonzeros() + scaled.p.nonzeros() + scaled.variables());
        for (const Cone& cone : scaled.layout->cones()) step_seconds_ += projection_cost(cone);
    }

    void start_from(Point point) {
        point = stages_.forward(std::move(point));
        for (Index j = 0; j < length(point.x); ++j) point.x[j] = std::clamp(point.x[j], lower_[j], upper_[j]);
        for (Index k = 0; has_slacks() && k < point.layout->count(); ++k) {
            const Span slack = point.layout->part(point.s, k);
            if (!point.layout->cone(k).is_zero()) point.x.insert(point.x.end(), slack.begin(), slack.end());
        }
        method_->start({std::move(point.x), std::move(point.y)}, 1);
    }

    Recipe recipe_;
    std::optional<double> tolerance_;
    Pipeline stages_;
    Vector lower_, upper_;  // scaled
    Saddle saddle_;
    std::unique_ptr<Restarted> method_;
    double step_seconds_ = 0;
    Index steps_ = 0;
    bool diverged_ = false;
    Point point_;
};

}  // namespace

std::unique_ptr<Engine> make_conic(const Problem& problem, const Structure& structure, const Settings& settings) {
    return std::make_unique<SaddleAdapter>(problem, structure, settings);
}

}  // namespace chorda::composite::primal_dual
