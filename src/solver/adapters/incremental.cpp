#include "solver/adapters/incremental.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/adapters/incremental_rank.hpp"

namespace chorda {
namespace {

Problem with_whole_blocks(const Problem& problem) {
    std::vector<Cone> cones = problem.layout->cones();
    if (std::ranges::none_of(cones, &Cone::is_sparse)) return problem;
    for (Cone& cone : cones) cone = cone.is_sparse() ? Cone::psd(cone.order) : cone;
    const LayoutPtr layout = make_layout(std::move(cones));
    require_memory(250 * static_cast<double>(layout->rows()), "an incremental method, which keeps PSD blocks whole,");
    return with_layout(problem, layout);
}

/// Restates a conic problem for the incremental methods. Inequalities on one variable become its box.
class IncrementalOnCones : public Method {
public:
    IncrementalOnCones(const Problem& problem, const Settings& settings)
        : settings_(settings), share_(*settings.ranks) {
        restate(problem);
    }

    const Problem& problem() const override { return problem_; }

    void update(const Problem& problem) override {
        restate(problem);
        make_method();
    }

    void start(const Point* point) override {
        start_ = point != nullptr ? point->x : Vector();
        make_method();
    }

    void resume() override {
        if (share_.method().stalled()) make_method();
    }

    void step() override {
        share_.step();
        is_fresh_ = false;
    }

    bool has_news() const override { return is_fresh_ || share_.method().has_news(); }
    bool stalled() const override { return share_.method().stalled(); }
    bool fixes_tolerance() const override { return true; }
    double work() const override { return cost_model.incremental_entry * share_.method().work(); }
    std::string describe() const override { return share_.method().describe(); }
    std::string summary() const override { return share_.method().stalled() ? share_.method().hint() : ""; }

    const Point& candidate() override {
        share_.answer(point_.x, multipliers_);
        start_ = point_.x;
        point_.layout = problem_.layout;
        point_.y.resize(problem_.rows());
        for (Index i = 0; i < problem_.rows(); ++i) point_.y[i] = place_[i] >= 0 ? multipliers_[place_[i]] : 0;
        if (!bounds_.empty()) price_bounds();
        point_.s = problem_.b;
        add_product(point_.s, -1, problem_.a, point_.x);
        const Layout& layout = *problem_.layout;
        for (Index k = 0; k < layout.count(); ++k) project(layout.cone(k), layout.part(point_.s, k));
        return point_;
    }

private:
    void make_method() {
        share_.begin(start_);
        is_fresh_ = true;
    }

    // A bound takes up its variable's reduced cost when that has the right sign.
    void price_bounds() {
        Vector reduced = problem_.c;
        add_symmetric_product(reduced, 1, problem_.p, point_.x);
        add_transposed_product(reduced, 1, problem_.a, point_.y);
        for (const auto& [row, column, value] : bounds_) {
            const double distance = std::abs(problem_.b[row] / value - point_.x[column]);
            // A price on a distant bound would only trade a small residual for a large gap.
            if (distance <= 1e-2 * (1 + std::abs(point_.x[column])))
                point_.y[row] = std::max(0.0, -reduced[column] / value);
        }
    }

    // Marks the rows that it takes with -1. A bound that contradicts another stays a row.
    void find_bounds(ConicRows& restated) {
        Indices entries(problem_.rows(), 0);
        problem_.a.for_each([&](Index i, Index, double value) { entries[i] += value != 0 ? 1 : 0; });
        Vector lower(problem_.variables(), -infinity);
        Vector upper(problem_.variables(), infinity);
        std::vector<Triplet> tightest(2 * problem_.variables(), {-1, 0, 0});
        const Layout& layout = *problem_.layout;
        problem_.a.for_each([&](Index i, Index j, double value) {
            if (entries[i] != 1 || value == 0 || !layout.cone(layout.cone_of(i)).is_nonnegative()) return;
            const double bound = problem_.b[i] / value;
            if (!std::isfinite(bound) || (value > 0 ? bound < lower[j] : bound > upper[j])) return;
            place_[i] = -1;
            if (value > 0 ? bound >= upper[j] : bound <= lower[j]) return;
            (value > 0 ? upper : lower)[j] = bound;
            tightest[2 * j + (value > 0 ? 1 : 0)] = {i, j, value};
        });
        std::erase_if(tightest, [](const Triplet& bound) { return bound.row < 0; });
        bounds_ = std::move(tightest);
        restated.lower = std::move(lower);
        restated.upper = std::move(upper);
    }

    // Equalities go first, then inequalities, then cones.
    Index order_rows(ConicRows& restated) {
        const Layout& layout = *problem_.layout;
        Index rows = 0;
        for (const int group : {0, 1, 2}) {
            for (Index k = 0; k < layout.count(); ++k) {
                const Cone& cone = layout.cone(k);
                if (group != (cone.is_zero() ? 0 : cone.is_separable() ? 1 : 2) || cone.size == 0) continue;
                if (group == 2) restated.cones.push_back(cone);
                for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i)
                    place_[i] = place_[i] < 0 ? -1 : rows++;
            }
            if (group == 0) restated.equalities = rows;
        }
        return rows;
    }

    void restate(const Problem& problem) {
        problem_ = with_whole_blocks(problem);
        const Index size = problem_.variables();
        ConicRows restated{.c = problem_.c};
        place_.assign(problem_.rows(), 0);
        find_bounds(restated);
        restated.b.resize(order_rows(restated));
        Index last = -1;
        bool keeps_order = true;
        for (Index i = 0; i < problem_.rows(); ++i) {
            if (place_[i] < 0) continue;
            restated.b[place_[i]] = problem_.b[i];
            keeps_order = keeps_order && std::exchange(last, place_[i]) < place_[i];
        }
        // Two transposes sort the rows of each column.
        SparseMatrix a = move_rows(problem_.a, place_, length(restated.b));
        restated.a = keeps_order ? std::move(a) : transpose(transpose(a));
        std::vector<Triplet> entries;
        problem_.p.for_each([&](Index i, Index j, double value) {
            entries.push_back({i, j, value});
            if (i != j) entries.push_back({j, i, value});
        });
        restated.p = SparseMatrix::from_triplets(size, size, entries);
        share_.deal(std::move(restated), settings_);
    }

    Problem problem_;
    Settings settings_;
    ConicShare share_;
    Vector start_;
    Indices place_;  // of each row among the restated ones
    std::vector<Triplet> bounds_;
    bool is_fresh_ = true;
    Point point_;
    Vector multipliers_;
};

}  // namespace

std::unique_ptr<Method> make_incremental(const Problem& problem, const Structure& /*structure*/,
                                         const Settings& settings) {
    return std::make_unique<IncrementalOnCones>(problem, settings);
}

std::unique_ptr<Servant> make_incremental_servant(Communicator& ranks) { return std::make_unique<ConicShare>(ranks); }

std::string linear_rows_refusal(const Problem& problem) {
    for (const Cone& cone : problem.layout->cones()) {
        if (!cone.is_separable())
            return fmt::format("it takes linear rows only, where pdig takes a {} cone too", name_of(cone.kind));
    }
    return {};
}

}  // namespace chorda
