#include "engines/interior/interior.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/names.hpp"
#include "engines/interior/forecast.hpp"
#include "engines/interior/led_kkt.hpp"
#include "engines/interior/parameters.hpp"
#include "engines/interior/precise_finish.hpp"
#include "engines/interior/starting_point.hpp"
#include "engines/interior/tree/tree_kkt.hpp"
#include "linalg/dense/spread_cholesky.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/membership.hpp"
#include "transform/scaling.hpp"
#include "transform/stages.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {
namespace {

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

LayoutPtr interior_cliques(const Problem& problem, const Structure& structure, Conversion& conversion) {
    const InteriorCosts costs(problem);
    conversion = costs.conversion(structure);
    LayoutPtr layout = structure.extend([&](Index k) { return costs.clique_cost(k, conversion); },
                                        conversion == Conversion::dualized ? Reordering::least_fill : Reordering::none);
    require_memory(interior_bytes(*layout, problem.variables(), interior.bytes_per_row) +
                       interior.bytes_per_nonzero * static_cast<double>(problem.a.nonzeros()),
                   "the interior-point method on this problem");
    return layout;
}

class Interior : public Engine {
public:
    Interior(const Problem& problem, const Structure& structure, Units units, KktMaker make_kkt,
             bool scales_exactly = false)
        : cliques_(interior_cliques(problem, structure, conversion_)),
          units_(units),
          scales_exactly_(scales_exactly),
          make_kkt_(std::move(make_kkt)) {
        set_up(problem);
    }

    const Problem& problem() const override { return stages_->get<StoredBlocks>().result(); }

    // Without a PSD block, the equilibration and the KKT solver's set-up depend only on A and on the pattern of P.
    void update(const Problem& next) override {
        last_answer_ = candidate();
        finish_.reset();
        if (stages_->result().layout != cliques_ || has_block() || next.a != problem().a ||
            !next.p.same_pattern(problem().p))
            return set_up(next);
        stages_->get<ScaledProblem>().scaling.normalize(next);
        stages_->update(next);
        objective_ = Objective::kept;
        follower_->take_new_values();
    }

    // When one path gets stuck, the other starts afresh.
    void start(const Start& start) override {
        if (start.resume && !last_answer_) return;
        const Point* point = start.resume ? &*last_answer_ : start.point;
        paths_left_ = {{Path::infeasible}, {Path::homogeneous}};
        if (has_block() && follower_->system().barriers.is_symmetric()) std::ranges::reverse(paths_left_);
        if (!cliques_->is_decomposed() && follower_->is_polyhedral() && problem().is_quadratic())
            paths_left_.insert(paths_left_.begin(), {with_soft_equations, without_objective});
        finish_.reset();
        postponed_.reset();
        is_exhausted_ = false;
        summary_.clear();
        work_ = -follower_->system().work();
        if (point == nullptr) {
            take_next_path();
        } else {
            Point near = stages_->forward(*point);
            move_slack_into_cones(near);
            move_dual_into_cones(near);
            set_objective(Objective::kept);
            // From near the answer, the embedding is not worth its third solve a step.
            start_path(follower_->is_polyhedral() ? Path::infeasible : paths_left_.back().path, &near, 0, start.resume);
        }
        last_answer_.reset();
    }

    void step() override {
        if (!stuck()) return finish_ ? finish_->follower().step() : follower_->step();
        if (finish_) {
            work_ += finish_->follower().system().work();
            finish_.reset();
        } else if (follower_->least_error() < interior.near_optimum) {
            start_finish(follower_->path(), follower_->sound_iterate());
        } else if (follower_->path() == Path::homogeneous && !postponed_) {
            postponed_ = follower_->sound_iterate();
        }
        if (!finish_) take_next_path();
    }

    EngineStatus status() const override {
        return {.stalled = is_exhausted_,
                .work = work_ + follower_->system().work() + (finish_ ? finish_->follower().system().work() : 0),
                .inferred_units = stages_->get<ScaledProblem>().scaling.is_inferred()};
    }

    const Point& candidate() override {
        if (finish_) {
            point_ = stages_->backward(finish_->point(), PointKind::optimum);
            repair_slack(problem(), point_);
            return point_;
        }
        const Iterate<double>& iterate = follower_->iterate();
        point_.x = iterate.x;
        point_.y = iterate.y;
        point_.s = iterate.s;
        point_.layout = stages_->result().layout;
        if (iterate.tau != 1) {
            for (Vector* part : {&point_.x, &point_.y, &point_.s}) scale(*part, 1 / iterate.tau);
        }
        return point_ = stages_->backward(std::move(point_), PointKind::optimum);
    }

    std::string describe() const override {
        return fmt::format("{}; Newton steps by {}", join(stages_->describe(), "; "),
                           follower_->system().kkt().describe());
    }

    bool uses_ranks() const override { return follower_->system().kkt().uses_ranks(); }
    std::string summary() const override { return summary_; }

private:
    bool stuck() const { return finish_ ? finish_->follower().stuck() : follower_->stuck(); }

    void start_finish(Path path, const Iterate<double>& start) {
        try {
            finish_.emplace(stages_->result(), path, start);
            if (!finish_->follower().stuck()) finish_->follower().step();
            summary_ = "interior: double precision fell short, and the path went on in double-double";
        } catch (const MemoryError& error) {
            finish_.reset();
            summary_ = fmt::format("interior: double precision fell short, and {}", error.what());
        }
    }

    bool has_block() const { return follower_->system().barriers.has_block(); }

    void set_up(const Problem& problem) {
        finish_.reset();
        follower_.reset();
        stages_.reset();
        const auto scaling = [this](const Problem& source) {
            Scaling found = Scaling::standard(source, units_);
            if (scales_exactly_) found.round_to_powers_of_two(*source.layout);
            return found;
        };
        stages_ =
            Pipeline(problem, {
                                  store_in(cliques_),
                                  embed_cones(ConeKind::power),  // of the exponents 0 and 1, which have no barrier
                                  embed_cones(ConeKind::dual_power),
                                  scale_by(scaling),  // before the split, so that the copies of an entry have one unit
                                  conversion_ == Conversion::split ? split_cliques : dualize_cliques,
                              });
        objective_ = Objective::kept;
        follower_.emplace(stages_->result(), make_kkt_);
    }

    // Only for a QP, whose last stage is the scaling.
    void set_objective(Objective objective) {
        if (std::exchange(objective_, objective) == objective) return;
        auto& scaled = stages_->get<ScaledProblem>();
        objective == Objective::kept ? void(scaled.update(problem())) : scaled.drop_objective();
        follower_->take_new_values();
    }

    void take_next_path() {
        if (paths_left_.empty()) {
            if (postponed_) {
                set_objective(Objective::kept);
                start_finish(Path::homogeneous, *std::exchange(postponed_, {}));
            }
            is_exhausted_ = !finish_;
            return;
        }
        const auto [path, objective, regularization] = paths_left_.back();
        paths_left_.pop_back();
        set_objective(objective);
        start_path(path, nullptr, regularization);
    }

    void start_path(Path path, const Point* near, Index regularization, bool was_optimal = false) {
        follower_->system().reset_regularization(regularization);
        follower_->start(path, starting_point(stages_->result(), follower_->system(), path, near, was_optimal));
    }

    Conversion conversion_ = Conversion::split;
    LayoutPtr cliques_;
    Units units_;
    bool scales_exactly_;
    KktMaker make_kkt_;
    std::optional<Pipeline> stages_;
    std::optional<PathFollower<double>> follower_;
    std::optional<PreciseFinish> finish_;
    std::optional<Iterate<double>> postponed_;  // where the embedding got stuck far from an optimum
    bool is_exhausted_ = false;
    std::string summary_;
    Objective objective_ = Objective::kept;
    std::vector<Attempt> paths_left_;   // the next one last
    std::optional<Point> last_answer_;  // from before an update
    double work_ = 0;
    Point point_;
};

KktMaker named_kkt(const Problem& problem, const Settings& settings) {
    if (SpreadCholesky::of(*settings.ranks) != nullptr && (settings.kkt == "dense" || settings.kkt == "auto")) {
        return [settings](const KktSystem<double>& system) {
            if (settings.kkt == "dense") return lead_dense_kkt(system, *settings.ranks);
            auto alone = make_kkt_solver(system);
            return alone->is_dense() && system.variables() >= interior.least_spread_order
                       ? lead_dense_kkt(system, *settings.ranks)
                       : std::move(alone);
        };
    }
    if (settings.kkt == "dense") return make_dense_kkt<double>;
    if (settings.kkt == "sparse") return make_sparse_kkt<double>;
    if (settings.kkt != "clique-tree") return make_kkt_solver<double>;
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.is_separable() || cone.size <= 1) continue;
        fail(
            "the KKT solver clique-tree takes only linear and quadratic programs, but this problem has a cone of the "
            "kind '{}'; use auto, dense or sparse",
            name_of(cone.kind));
    }
    return [ranks = settings.ranks](const KktSystem<double>& system) { return make_tree_kkt(system, {}, *ranks); };
}

}  // namespace

std::unique_ptr<Engine> make_interior(const Problem& problem, const Structure& structure, const Settings& settings) {
    return std::make_unique<Interior>(problem, structure, settings.units, named_kkt(problem, settings),
                                      settings.tolerance.value_or(1) < interior.exact_scaling_tolerance);
}

std::unique_ptr<Engine> make_interior_with(const Problem& problem, const Structure& structure, KktMaker make_kkt) {
    return std::make_unique<Interior>(problem, structure, Units::literal, std::move(make_kkt));
}

}  // namespace chorda
