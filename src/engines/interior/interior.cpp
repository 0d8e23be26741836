#include "engines/interior/interior.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "cones/rules.hpp"
#include "engines/interior/forecast.hpp"
#include "engines/interior/path_follower.hpp"
#include "engines/interior/tree/tree_kkt.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/membership.hpp"
#include "transform/clique_split.hpp"
#include "transform/scaling.hpp"

namespace chorda {
namespace {

using Path = PathFollower::Path;

enum class Objective { kept, dropped };

struct Attempt {
    Path path;
    Objective objective = Objective::kept;
    Index regularization = 0;
};

// Two things can let rounding end the approach to a QP's ray before it shows: the objective, which slows it, and the
// multipliers of equations that are all but dependent.
constexpr Attempt without_objective{Path::homogeneous, Objective::dropped};
constexpr Attempt with_soft_equations{Path::homogeneous, Objective::kept, 6};

Problem with_interior_cliques(const Problem& problem, const Structure& structure) {
    const InteriorCosts costs(problem);
    const LayoutPtr layout = structure.extend([&](Index k) { return costs.clique_cost(k); });
    require_memory(400 * static_cast<double>(layout->rows()), "the interior-point method on this problem");
    return with_layout(problem, layout);
}

class Interior : public Method {
public:
    Interior(const Problem& problem, const Structure& structure, KktMaker make_kkt, std::string remark = {})
        : problem_(with_interior_cliques(problem, structure)),
          make_kkt_(std::move(make_kkt)),
          remark_(std::move(remark)) {
        if (problem_.layout->is_decomposed()) split_.emplace(problem_.layout);
        set_up();
    }

    const Problem& problem() const override { return problem_; }

    void update(const Problem& problem) override {
        last_answer_ = candidate();
        if (!split_ && !has_block() && problem.a == problem_.a && problem.p.same_pattern(problem_.p))
            return keep_set_up(problem);
        problem_ = with_layout(problem, problem_.layout);
        set_up();
    }

    // When one path gets stuck, the other starts afresh.
    void start(const Point* point) override {
        paths_left_ = {{Path::infeasible}, {Path::homogeneous}};
        if (has_block()) std::ranges::reverse(paths_left_);
        if (!split_ && follower_->is_polyhedral() && problem_.is_quadratic())
            paths_left_.insert(paths_left_.begin(), {with_soft_equations, without_objective});
        work_ = 0;
        if (point == nullptr) {
            take_next_path();
        } else {
            Point near = *point;
            scaling_.apply(near);
            if (split_) near = split_->reduce(near);
            near.factors.clear();
            move_slack_into_cones(near);
            move_dual_into_cones(near);
            if (objective_ != Objective::kept) scale_all_but_a(Objective::kept);
            // From near the answer, the embedding is not worth its third solve a step.
            follower_->start(follower_->is_polyhedral() ? Path::infeasible : paths_left_.back().path, &near);
        }
        last_answer_.reset();
    }

    void resume() override {
        if (last_answer_) start(&*last_answer_);
    }

    void step() override {
        follower_->stuck() ? take_next_path() : follower_->step();
        work_ += follower_->system().cost();
    }

    bool stalled() const override { return follower_->stuck() && paths_left_.empty(); }

    const Point& candidate() override {
        const Iterate& iterate = follower_->iterate();
        Point& scaled = split_ ? split_point_ : point_;
        scaled.x = iterate.x;
        scaled.y = iterate.y;
        scaled.s = iterate.s;
        scaled.layout = scaled_.layout;
        if (iterate.tau != 1) {
            for (Vector* part : {&scaled.x, &scaled.y, &scaled.s}) scale(*part, 1 / iterate.tau);
        }
        point_.x.resize(problem_.variables());
        if (split_) split_->restore(scaled, point_);
        scaling_.undo(point_);
        return point_;
    }

    double work() const override { return work_; }

    std::string describe() const override {
        return fmt::format("{}; Newton steps by {}{}", describe_blocks(*problem_.layout),
                           follower_->system().kkt().describe(), remark_);
    }

private:
    bool has_block() const { return !follower_->system().barriers.system().elements.empty(); }

    void set_up() {
        follower_.reset();
        scaling_ = Scaling::equilibrate(problem_);
        scaling_.normalize_columns(problem_);
        scaling_.normalize(problem_);
        scaled_ = scaling_.apply(problem_);
        if (split_) scaled_ = split_->apply(scaled_);
        objective_ = Objective::kept;
        follower_.emplace(scaled_, make_kkt_);
    }

    // Without a PSD block, the equilibration and the KKT solver's set-up depend only on A and on the pattern of P.
    void keep_set_up(const Problem& problem) {
        problem_.p.value = problem.p.value;
        problem_.b = problem.b;
        problem_.c = problem.c;
        problem_.constant = problem.constant;
        scaling_.normalize(problem_);
        scale_all_but_a(Objective::kept);
    }

    void scale_all_but_a(Objective objective) {
        SparseMatrix a = std::move(scaled_.a);
        scaled_ = scaling_.apply(
            {problem_.p, {}, problem_.b, problem_.c, problem_.constant, problem_.layout, problem_.convention});
        scaled_.a = std::move(a);
        objective_ = objective;
        if (objective == Objective::dropped) {
            fill(scaled_.p.value, 0);
            fill(scaled_.c, 0);
        }
        follower_->take_new_values();
    }

    void take_next_path() {
        const auto [path, objective, regularization] = paths_left_.back();
        paths_left_.pop_back();
        if (objective != objective_) scale_all_but_a(objective);
        follower_->start(path, nullptr, regularization);
    }

    Problem problem_;
    KktMaker make_kkt_;
    std::string remark_;  // for the log
    std::optional<CliqueSplit> split_;
    Scaling scaling_;
    Problem scaled_;  // and split
    std::optional<PathFollower> follower_;
    Objective objective_ = Objective::kept;  // in `scaled_`
    std::vector<Attempt> paths_left_;        // the next one last
    std::optional<Point> last_answer_;       // from before an update
    double work_ = 0;
    Point split_point_;
    Point point_;
};

KktMaker named_kkt(const Problem& problem, const Settings& settings) {
    if (settings.kkt == "dense") return make_dense_kkt;
    if (settings.kkt == "sparse") return make_sparse_kkt;
    if (settings.kkt != "clique-tree") return make_kkt_solver;
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.is_separable() || cone.size <= 1) continue;
        fail(
            "the KKT solver clique-tree takes only linear and quadratic programs, but this problem has a cone of the "
            "kind '{}'; use auto, dense or sparse",
            name_of(cone.kind));
    }
    return [ranks = settings.ranks](const KktSystem& system) { return make_tree_kkt(system, {}, *ranks); };
}

}  // namespace

std::string interior_refusal(const Problem& problem) {
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.is_psd() || rules_of(cone).make_barrier != nullptr) continue;
        return fmt::format("it has a cone of the kind '{}'", name_of(cone.kind));
    }
    return {};
}

std::unique_ptr<Method> make_interior(const Problem& problem, const Structure& structure, const Settings& settings) {
    const bool wastes_ranks = settings.ranks->size() > 1 && settings.kkt != "clique-tree";
    return std::make_unique<Interior>(problem, structure, named_kkt(problem, settings),
                                      wastes_ranks ? ", on rank 0 alone (clique-tree can use the others)" : "");
}

std::unique_ptr<Method> make_interior_with(const Problem& problem, const Structure& structure, KktMaker make_kkt) {
    return std::make_unique<Interior>(problem, structure, std::move(make_kkt));
}

}  // namespace chorda
