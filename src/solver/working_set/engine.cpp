#include "solver/working_set/engine.hpp"

#include <fmt/format.h>
#include <utility>

#include "base/cost_model.hpp"
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/method_table.hpp"
#include "solver/working_set/working_set.hpp"

namespace chorda {
namespace {

constexpr Index largest_scanned_order = 30;  // a larger block is better kept sparse, by another engine

// A few rounds of five offers a variable must still be a small part of the whole.
constexpr Index least_constraints_per_variable = 100, least_constraints = 5000;

class WorkingSetEngine : public Engine {
public:
    WorkingSetEngine(const Problem& problem, Settings settings) : settings_(std::move(settings)) {
        WorkingSetEngine::update(problem);
    }

    const Problem& problem() const override { return whole_ ? *whole_ : *given_; }

    void update(const Problem& problem) override {
        given_ = &problem;
        whole_.reset();
        if (const LayoutPtr layout = with_whole_blocks(problem.layout); layout != problem.layout)
            whole_ = with_layout(problem, layout);
        const Problem& stored = WorkingSetEngine::problem();
        norms_.assign(stored.rows(), 0.0);
        stored.a.for_each([&](Index i, Index, double value) { norms_[i] += square(value); });
        for (double& value : norms_) value = std::sqrt(value);
    }

    void start(const Start& start) override {
        set_.emplace(problem(), settings_, start.tolerance.value_or(find_method("working-set").default_tolerance));
        const Layout& layout = *problem().layout;
        for (Index k = 0; k < layout.count(); ++k) {
            for (Index i = layout.first_row(k); layout.cone(k).is_zero() && i < layout.first_row(k + 1); ++i)
                set_->keep(i, member_at(i));
        }
        point_ = with_all_parts(problem());
        is_stalled_ = is_solved_ = is_settled_ = false;
        work_ = 0;
        rounds_ = 0;
    }

    void step() override {
        is_stalled_ = is_settled_;
        if (!set_->take_offers([&](Index number) { return member_at(number); }) && !is_solved_) set_->solve();
        is_solved_ = true;
        if (++rounds_ % rounds_between_widenings == 0) set_->widen();
        is_settled_ = !set_->has_point() || !scan() || rounds_ >= most_rounds;
        is_stalled_ = is_stalled_ && is_settled_;
        work_ += cost_model.newton_entry * static_cast<double>(problem().a.nonzeros() + problem().rows());
    }

    EngineStatus status() const override { return {.check_due = is_settled_, .stalled = is_stalled_, .work = work_}; }

    // A ray is handed on as a point far along it.
    const Point& candidate() override {
        constexpr double far = 1e12;
        point_.x = set_->x();
        fill(point_.y, 0);
        for (const auto& [number, member] : set_->members()) std::ranges::copy(member.y, point_.y.begin() + number);
        if (set_->status() == Status::primal_infeasible) scale(point_.y, far);
        if (set_->is_ray()) scale(point_.x, far);
        point_.s = problem().slack_at(point_.x);
        const Layout& layout = *point_.layout;
        for (Index k = 0; k < layout.count(); ++k) project(layout.cone(k), layout.part(point_.s, k));
        return point_;
    }

    std::string describe() const override {
        return fmt::format("scans of {} rows, and interior-point solves of the worst", problem().rows());
    }
    std::string summary() const override {
        return fmt::format("working-set: it ended with {} constraints", set_->members().size());
    }

private:
    static constexpr Index rounds_between_widenings = 20;
    static constexpr Index most_rounds = 200;  // by then a solve of the whole problem would have been faster

    WorkingSet::Member member_at(Index first) const {
        const Problem& stored = problem();
        const Cone& cone = stored.layout->cone(stored.layout->cone_of(first));
        WorkingSet::Member member{cone.is_separable() ? Cone{cone.kind, 1} : cone};
        const Index end = first + member.cone.size;
        member.b.assign(stored.b.begin() + first, stored.b.begin() + end);
        const auto rows = stored.a.row.begin();
        for (Index j = 0; j < stored.variables(); ++j) {
            Index k = std::lower_bound(rows + stored.a.start[j], rows + stored.a.start[j + 1], first) - rows;
            for (; k < stored.a.start[j + 1] && rows[k] < end; ++k)
                member.entries.push_back({rows[k] - first, j, stored.a.value[k]});
        }
        return member;
    }

    // Returns whether anything outside the set is violated.
    bool scan() {
        const Problem& stored = problem();
        const Layout& layout = *stored.layout;
        const Vector slack = stored.slack_at(set_->x(), set_->is_ray() ? PointKind::dual_ray : PointKind::optimum);
        bool is_violated = false;
        const auto judge = [&](Index first, double distance, double size, double terms) {
            if (!set_->counts(distance, terms) || set_->members().contains(first)) return;
            set_->offer(first, distance / (size + tiny));
            is_violated = true;
        };
        Vector moved;
        for (Index k = 0; k < layout.count(); ++k) {
            const Cone& cone = layout.cone(k);
            const Index first = layout.first_row(k);
            for (Index i = first; cone.is_nonnegative() && i < first + cone.size; ++i) {
                if (slack[i] < 0) judge(i, -slack[i], norms_[i], set_->is_ray() ? 0 : std::abs(stored.b[i]));
            }
            if (cone.is_separable()) continue;
            const ConstSpan own = layout.part(slack, k);
            moved.assign(own.begin(), own.end());
            project(cone, moved);
            add_scaled(moved, -1, own);
            judge(first, norm(moved), max_abs(layout.part(norms_, k)), norm(own));
        }
        return is_violated;
    }

    Settings settings_;
    const Problem* given_ = nullptr;
    std::optional<Problem> whole_;
    Vector norms_;  // of the rows
    std::optional<WorkingSet> set_;
    Point point_;
    Index rounds_ = 0;
    double work_ = 0;
    bool is_solved_ = false;
    bool is_settled_ = false;  // whether the set's answer is that of the whole problem, as far as it has one
    bool is_stalled_ = false;
};

}  // namespace

std::unique_ptr<Engine> make_working_set(const Problem& problem, const Structure& /*structure*/,
                                         const Settings& settings) {
    return std::make_unique<WorkingSetEngine>(problem, settings);
}

std::string working_set_refusal(const Problem& problem) {
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.is_sparse() && cone.order > largest_scanned_order)
            return fmt::format("it has a sparse PSD block of order {}", cone.order);
    }
    return {};
}

bool suits_working_set(const Problem& problem) {
    Index constraints = 0;
    Index equations = 0;
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.order > largest_scanned_order) return false;
        (cone.is_zero() ? equations : constraints) += cone.is_separable() ? cone.size : 1;
    }
    return constraints >=
           std::max(least_constraints, least_constraints_per_variable * std::max(problem.variables(), equations));
}

}  // namespace chorda
