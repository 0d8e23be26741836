#include "methods/interior/interior.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "linalg/memory.hpp"
#include "linalg/vector_ops.hpp"
#include "methods/interior/cost_model.hpp"
#include "methods/interior/path_follower.hpp"
#include "model/clique_split.hpp"
#include "model/membership.hpp"
#include "model/scaling.hpp"

namespace chorda {
namespace {

using Path = PathFollower::Path;

Problem with_interior_cliques(const Problem& problem, const Structure& structure) {
    const InteriorCosts costs(problem);
    const LayoutPtr layout = structure.extend([&](Index k) { return costs.clique_cost(k); });
    require_memory(400 * static_cast<double>(layout->rows()), "the interior-point method on this problem");
    return with_layout(problem, layout);
}

class Interior : public Method {
public:
    Interior(const Problem& problem, const Structure& structure) : problem_(with_interior_cliques(problem, structure)) {
        if (problem_.layout->is_decomposed()) split_.emplace(problem_.layout);
        set_up();
    }

    const Problem& problem() const override { return problem_; }

    void update(const Problem& problem) override {
        last_answer_ = candidate();
        problem_ = with_layout(problem, problem_.layout);
        set_up();
    }

    // When one path gets stuck, the other starts afresh.
    void start(const Point* point) override {
        const bool has_block = !follower_->system().barriers.system().elements.empty();
        paths_left_ = {has_block ? Path::homogeneous : Path::infeasible,
                       has_block ? Path::infeasible : Path::homogeneous};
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
            follower_->start(paths_left_.back(), &near);
        }
        last_answer_.reset();
    }

    void resume() override {
        if (last_answer_) start(&*last_answer_);
    }

    void step() override {
        follower_->stuck() ? take_next_path() : follower_->step();
        work_ += 1e-9 * follower_->system().cost();
    }

    bool stalled() const override { return follower_->stuck() && paths_left_.empty(); }

    const Point& candidate() override {
        const Iterate& iterate = follower_->iterate();
        Point& scaled = split_ ? split_point_ : point_;
        scaled = {iterate.x, iterate.y, iterate.s, scaled_.layout};
        for (Vector* part : {&scaled.x, &scaled.y, &scaled.s}) scale(*part, 1 / iterate.tau);
        point_.x.resize(problem_.variables());
        if (split_) split_->restore(scaled, point_);
        scaling_.undo(point_);
        return point_;
    }

    double work() const override { return work_; }

    std::string describe() const override {
        return fmt::format("{}; Newton steps by {}", describe_blocks(*problem_.layout),
                           follower_->system().kkt().describe());
    }

private:
    void set_up() {
        follower_.reset();
        scaling_ = Scaling::equilibrate(problem_);
        scaling_.normalize_columns(problem_);
        scaling_.normalize(problem_);
        scaled_ = scaling_.apply(problem_);
        if (split_) scaled_ = split_->apply(scaled_);
        follower_.emplace(scaled_);
    }

    void take_next_path() {
        follower_->start(paths_left_.back(), nullptr);
        paths_left_.pop_back();
    }

    Problem problem_;
    std::optional<CliqueSplit> split_;
    Scaling scaling_;
    Problem scaled_;  // and split
    std::optional<PathFollower> follower_;
    std::vector<Path> paths_left_;      // the next one last
    std::optional<Point> last_answer_;  // from before an update
    double work_ = 0;
    Point split_point_;
    Point point_;
};

}  // namespace

std::string interior_refusal(const Problem& problem) {
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.is_separable() || cone.kind == ConeKind::second_order || cone.kind == ConeKind::psd) continue;
        return fmt::format("it has a cone of the kind '{}'", name_of(cone.kind));
    }
    return {};
}

std::unique_ptr<Method> make_interior(const Problem& problem, const Structure& structure,
                                      const Settings& /*settings*/) {
    return std::make_unique<Interior>(problem, structure);
}

}  // namespace chorda
