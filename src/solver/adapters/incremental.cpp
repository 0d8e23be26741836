#include "solver/method_table.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "solver/adapters/incremental_rank.hpp"
#include "transform/stages.hpp"
#include "transform/stored_blocks.hpp"
#include "transform/variable_bounds.hpp"

namespace chorda {
namespace {

// The answer is a mean of iterates, which nears a bound but never reaches it. An equation keeps its multiplier.
constexpr VariableBounds::Rules box_of_the_domain{
    .takes_equations = false, .absolute_reach = 1e-2, .relative_reach = 1e-2};

LayoutPtr whole_blocks(const Problem& problem) {
    LayoutPtr layout = with_whole_blocks(problem.layout);
    if (layout != problem.layout)
        require_memory(250 * static_cast<double>(layout->rows()),
                       "an incremental method, which keeps PSD blocks whole,");
    return layout;
}

class IncrementalAdapter : public Engine {
public:
    IncrementalAdapter(const Problem& problem, const Settings& settings)
        : stages_(problem, {store_in(whole_blocks(problem)), take_bounds(box_of_the_domain), sort_cones}),
          settings_(settings),
          rank_(*settings.ranks) {
        deal_rows();
    }

    const Problem& problem() const override { return stages_.get<StoredBlocks>().result(); }

    void update(const Problem& problem) override {
        stages_.update(problem);
        deal_rows();
        make_method();
    }

    void start(const Start& start) override {
        const bool deals = std::exchange(settings_.tolerance, start.tolerance) != start.tolerance;
        if (deals) deal_rows();
        if (!start.resume) start_ = start.point != nullptr ? start.point->x : Vector();
        if (deals || !start.resume || rank_.method().stalled()) make_method();
    }

    void step() override {
        rank_.step();
        is_fresh_ = false;
    }

    EngineStatus status() const override {
        const composite::IncrementalMethod& method = rank_.method();
        return {is_fresh_ || method.check_due(), method.stalled(), cost_model.incremental_entry * method.work()};
    }

    const Point& candidate() override {
        Point iterate{.layout = stages_.result().layout};
        rank_.answer(iterate.x, iterate.y);
        start_ = iterate.x;
        return point_ = stages_.backward(std::move(iterate), PointKind::optimum);
    }

    std::string describe() const override { return rank_.method().describe(); }
    bool uses_ranks() const override { return settings_.ranks->size() > 1; }
    std::string summary() const override { return rank_.method().stalled() ? rank_.method().hint() : ""; }

private:
    void make_method() {
        rank_.begin(start_);
        is_fresh_ = true;
    }

    void deal_rows() {
        const Problem& rest = stages_.result();
        const auto& bounds = stages_.get<VariableBounds>();
        ConicRows rows{rest.c, both_triangles(rest.p), bounds.lower(), bounds.upper(), rest.a, rest.b};
        for (const Cone& cone : rest.layout->cones()) {
            if (cone.is_zero()) rows.equalities += cone.size;
            if (!cone.is_separable()) rows.cones.push_back(cone);
        }
        rank_.deal(std::move(rows), settings_);
    }

    Pipeline stages_;
    Settings settings_;
    IncrementalRank rank_;
    Vector start_;
    bool is_fresh_ = true;
    Point point_;
};

}  // namespace

std::unique_ptr<Engine> make_incremental(const Problem& problem, const Structure& /*structure*/,
                                         const Settings& settings) {
    return std::make_unique<IncrementalAdapter>(problem, settings);
}

std::unique_ptr<Worker> make_incremental_worker(Communicator& ranks) {
    return std::make_unique<IncrementalRank>(ranks);
}

std::string linear_rows_refusal(const Problem& problem) {
    for (const Cone& cone : problem.layout->cones()) {
        if (!cone.is_separable())
            return fmt::format("it takes linear rows only, where pdig takes a {} cone too", name_of(cone.kind));
    }
    return {};
}

}  // namespace chorda
