#include "methods/admm/admm.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "chordal/clique_tree.hpp"
#include "linalg/anderson.hpp"
#include "linalg/instruction_set.hpp"
#include "linalg/memory.hpp"
#include "linalg/vector_ops.hpp"
#include "methods/admm/penalty.hpp"

namespace chorda {
namespace {

constexpr Index acceleration_interval = 2;
constexpr Index acceleration_memory = 10;
constexpr Index look_interval = 10;

Problem with_admm_cliques(const Problem& problem, const Structure& structure) {
    const LayoutPtr layout = structure.extend([](Index) { return admm_clique_cost; });
    double copies = 0;
    for (Index k = 0; k < layout->count(); ++k) {
        const CliqueTree* tree = layout->tree(k);
        if (tree == nullptr) copies += static_cast<double>(layout->cone(k).size);
        for (Index clique = 0; tree != nullptr && clique < tree->count(); ++clique) {
            copies += static_cast<double>(triangle_size(length(tree->cliques[clique])));
        }
    }
    require_memory(140 * copies + 160 * static_cast<double>(layout->rows()), "ADMM on this problem");
    return with_layout(problem, layout);
}

class Admm : public Method {
public:
    Admm(const Problem& problem, const Structure& structure, const Settings& settings, AdmmForm form,
         ProjectionObserver observer)
        : problem_(with_admm_cliques(problem, structure)),
          scaling_(first_admm_scaling(problem_)),
          scaled_(scaling_.apply(problem_)),
          splitting_(scaled_, settings.linear_solver, form, std::move(observer)),
          accelerator_(length(splitting_.state()), acceleration_memory),
          penalty_(splitting_.copies()) {}

    const Problem& problem() const override { return problem_; }

    // The scaling stays, so the state is still a warm start, and new b and c need no new factor.
    void update(const Problem& problem) override {
        Problem updated = with_layout(problem, problem_.layout);
        const bool matrices_changed = updated.a != problem_.a || updated.p != problem_.p;
        problem_ = std::move(updated);
        scaled_ = scaling_.apply(problem_);
        splitting_.refresh(matrices_changed);
        changed_ = true;
    }

    void start(const Point* point) override {
        if (changed_) rescale_afresh();
        if (point == nullptr) {
            splitting_.start(nullptr);
        } else {
            Point scaled = *point;
            scaling_.apply(scaled);
            splitting_.start(&scaled);
        }
        resume();
    }

    void resume() override {
        accelerator_.reset(splitting_.state());
        penalty_.reset();
        steps_ = last_restart_ = 0;
        work_ = 0;
    }

    void step() override {
        if (steps_ > 0 && steps_ % look_interval == 0) rebalance_penalty();
        if (steps_ > last_restart_ && steps_ % acceleration_interval == 0) accelerator_.improve(splitting_.state());
        splitting_.apply();
        // The residual sets the accuracy of the next steps, and it changes fast at first.
        if (++steps_ < look_interval && steps_ % 3 == 1) splitting_.residuals();
        work_ += 1e-9 * splitting_.step_cost();
    }

    bool has_news() const override { return steps_ % look_interval == 0; }

    const Point& candidate() override {
        point_ = splitting_.point();
        scaling_.undo(point_);
        const Splitting::Residuals& residuals = splitting_.residuals();
        cone_error_ = residuals.consensus > 0 ? residuals.consensus / std::max(residuals.y_size, norm(scaled_.c)) : 0;
        return point_;
    }

    double cone_error() const override { return cone_error_; }

    // Slow convergence is the mark of an ill-conditioned problem, where small residuals say less about the objective.
    double caution() const override { return std::clamp(static_cast<double>(steps_) / 1500, 1.0, 10.0); }

    bool stalled() const override { return steps_ > 1000 && has_news() && splitting_.at_rest(); }
    double work() const override { return work_; }

    std::string describe() const override {
        return fmt::format("{}; linear step by {}; {} kernels", describe_blocks(*problem_.layout),
                           splitting_.equations().describe(), name_of(instruction_set()));
    }

    std::string summary() const override {
        const KernelCounts counts = splitting_.counts();
        if (counts.jacobi + counts.tracked + counts.lapack == 0) return {};
        return fmt::format("PSD projections: {} by batched Jacobi, {} by a tracked eigenspace, {} by LAPACK",
                           counts.jacobi, counts.tracked, counts.lapack);
    }

private:
    void rescale_afresh() {
        scaling_ = first_admm_scaling(problem_);
        scaled_ = scaling_.apply(problem_);
        splitting_.refresh(true);
        changed_ = false;
    }

    // The penalty multiplies b, x and s and divides P, so without P the factor does not depend on it.
    void rebalance_penalty() {
        const double factor = penalty_.factor(splitting_, scaled_, steps_);
        if (factor != 1) {
            splitting_.scale_primal(factor);
            scaling_.primal *= factor;
            scale(scaled_.b, factor);
            scale(scaled_.p.value, 1 / factor);
            splitting_.refresh(scaled_.is_quadratic());
            changed_ = true;
        }
        if (splitting_.keep_scale() || factor != 1) {
            accelerator_.reset(splitting_.state());
            last_restart_ = steps_;
        }
    }

    Problem problem_;
    Scaling scaling_;
    Problem scaled_;
    Splitting splitting_;
    Anderson accelerator_;
    PenaltyRule penalty_;
    bool changed_ = false;  // whether the scaling is no longer the one that a fresh start would take
    Index steps_ = 0;
    Index last_restart_ = 0;
    double work_ = 0;
    Point point_;
    double cone_error_ = 0;
};

}  // namespace

double admm_seconds(const Problem& problem, const Structure& structure, double steps) {
    double cost = 500 + 6 * static_cast<double>(problem.a.nonzeros() + problem.p.nonzeros() + 2 * problem.variables());
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const Cone& cone = problem.layout->cone(k);
        cost += cone.is_sparse() ? structure.plan(k, admm_clique_cost).cost() : admm_cone_cost(cone);
    }
    // The linear system is one of the two products of A with its transpose.
    Vector by_rows(problem.rows(), 0.0);
    Vector by_columns(problem.variables(), 0.0);
    problem.a.for_each([&](Index i, Index j, double) {
        ++by_rows[i];
        ++by_columns[j];
    });
    const double products = std::min(dot(by_rows, by_rows), dot(by_columns, by_columns));
    return 1e-9 * (steps * cost + 15 * std::min(products, 300 * static_cast<double>(problem.a.nonzeros())));
}

std::unique_ptr<Method> make_admm(const Problem& problem, const Structure& structure, const Settings& settings,
                                  AdmmForm form, ProjectionObserver observer) {
    return std::make_unique<Admm>(problem, structure, settings, form, std::move(observer));
}

}  // namespace chorda
