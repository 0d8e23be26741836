#include "engines/ranks/led_engine.hpp"

#include <utility>

#include "engines/admm/engine.hpp"
#include "engines/ranks/clique_division.hpp"
#include "problem/parts/point_shard.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {
namespace {

/// What every rank does, the root included. Only the root has arguments and results.
class PartWorker : public Worker {
public:
    enum Command : Index {
        set_up = 1,
        start,
        step,
        tighten,
        measure,
        take_snapshot,
        send_point,
        send_snapshot,
        describe,
        summarize,
        save,
        restore,
    };

    struct Arguments {
        const Problem* whole = nullptr;
        Division division;  // with cliques, it is made at each set-up
        Settings settings;
        Start start;
        double figure = 0;  // a tolerance, or the weight of the dual residual
    };

    PartWorker(Communicator& ranks, MakeEngine make) : ranks_(ranks), make_(make) {}

    void execute(Index command) override {
        switch (static_cast<Command>(command)) {
            case set_up:
                return make_engine();
            case start:
                return start_engine();
            case step:
                return engine->step();
            case tighten:
                return engine->tighten(roots_figure());
            case measure:
                if (!residuals_) residuals_.emplace(engine->problem());
                roots_figure();
                measured = residuals_->estimate(engine->candidate(), given.figure);
                return;
            case take_snapshot:
                snapshot_ = engine->candidate();
                return;
            case send_point:
            case send_snapshot:
                point = gather_point(command == send_point ? engine->candidate() : snapshot_,
                                     ranks_.is_root() ? given.whole->layout : nullptr);
                return;
            case describe:
            case summarize:
                text = command == describe ? engine->describe() : engine->summary();
                return;
            case save:
                return join_state();
            case restore:
                return deal_state();
        }
    }

    Arguments given;
    std::unique_ptr<Engine> engine;
    ErrorEstimate measured;
    Point point;
    std::string text;
    AdmmState state;

private:
    double roots_figure() {
        broadcast(ranks_, Span(&given.figure, 1));
        return given.figure;
    }

    Division deal_division() {
        Division division = given.division;
        broadcast_values(ranks_, division.has_cliques);
        if (division.has_cliques && ranks_.is_root()) {
            const Layout& layout = *given.whole->layout;
            CliqueDivision all(layout, ranks_.size());
            for (Index rank = 1; rank < ranks_.size(); ++rank)
                Packet().put(all.cliques[rank], all.first_copies[rank]).send(ranks_, rank);
            division = std::move(all.division);
            division.cliques = std::move(all.cliques[0]);
            clique_copies_ = std::move(all.first_copies[0]);
            cone_copies_.assign(1, 0);
            for (Index k = 0; k < layout.count(); ++k)
                cone_copies_.push_back(cone_copies_.back() + count_copies(layout, k));
        } else if (division.has_cliques) {
            Packet::receive(ranks_, 0).take(division.cliques, clique_copies_);
        }
        broadcast_values(ranks_, division.rank_of, division.homes, cone_copies_);
        return division;
    }

    void make_engine() {
        residuals_.reset();
        engine.reset();
        Settings settings{.linear_solver = given.settings.linear_solver, .units = given.settings.units};
        broadcast_values(ranks_, settings.linear_solver, settings.units);
        ProblemShard shard = ranks_.is_root() ? shard_of(*given.whole) : ProblemShard();
        broadcast_shape(ranks_, shard);
        const Problem part = divide(std::move(shard), deal_division(), ranks_);
        engine = make_(part, structure_.emplace(part.layout, true), settings);
    }

    void start_engine() {
        Start own = given.start;
        bool has_point = own.point != nullptr;
        broadcast_values(ranks_, own.tolerance, own.resume, has_point);
        Point first;
        if (has_point) first = fetch_point(ranks_.is_root() ? shard_of(*own.point) : PointShard(), engine->problem());
        own.point = has_point ? &first : nullptr;
        engine->start(own);
    }

    // Where each entry of ADMM's state lies in that of one process.
    Indices state_places() const {
        const Layout& layout = *engine->problem().layout;
        const Subdomain& subdomain = *layout.subdomain();
        Indices places;
        auto next_clique = clique_copies_.begin();
        for (Index k = 0; k < layout.count(); ++k) {
            const Cone& cone = layout.cone(k);
            const CliqueTree* tree = layout.tree(k);
            const Index first = cone_copies_[subdomain.cone_numbers[k]];
            for (Index i = 0; tree == nullptr && i < cone.size; ++i)
                places.push_back(first + (cone.is_separable() ? subdomain.row_numbers.at(k)[i] : i));
            for (Index clique = 0; tree != nullptr && clique < tree->count(); ++clique, ++next_clique) {
                for (Index i = 0, size = cone.of_order(length(tree->cliques[clique])).size; i < size; ++i)
                    places.push_back(*next_clique + i);
            }
        }
        for (const Index j : subdomain.column_numbers) places.push_back(cone_copies_.back() + j);
        places.push_back(cone_copies_.back() + subdomain.whole_variables);
        return places;
    }

    void join_state() {
        state = static_cast<Admm&>(*engine).state();
        Packet own;
        own.put(state_places(), std::exchange(state.values, {}));
        if (!ranks_.is_root()) return own.send(ranks_, 0);
        state.values.assign(cone_copies_.back() + given.whole->variables() + 1, 0.0);
        for (Index rank = 0; rank < ranks_.size(); ++rank) {
            if (rank > 0) own = Packet::receive(ranks_, rank);
            const auto places = own.next<Indices>();
            const auto values = own.next<Vector>();
            for (Index k = 0; k < length(places); ++k) state.values[places[k]] += values[k];
        }
    }

    void deal_state() {
        if (ranks_.is_root()) {
            const Vector whole = std::move(state.values);
            for (Index rank = ranks_.size() - 1; rank >= 0; --rank) {
                state.values.clear();
                for (const Index place : rank > 0 ? Packet::receive(ranks_, rank).next<Indices>() : state_places())
                    state.values.push_back(whole[place]);
                if (rank > 0) Packet().put(state).send(ranks_, rank);
            }
        } else {
            Packet().put(state_places()).send(ranks_, 0);
            Packet::receive(ranks_, 0).take(state);
        }
        static_cast<Admm&>(*engine).continue_from(std::exchange(state, {}));
    }

    Communicator& ranks_;
    MakeEngine make_;
    std::optional<Structure> structure_;
    std::optional<Residuals> residuals_;
    Point snapshot_;
    Indices cone_copies_;    // the first copy of each cone of the whole
    Indices clique_copies_;  // and of each of this rank's cliques
};

class LedEngine : public Engine, public Checkpointable, public DistributedIterate {
public:
    LedEngine(const Problem& problem, const LayoutPtr& layout, Division division, const Settings& settings,
              MakeEngine make)
        : stored_(problem, layout), own_(std::make_unique<PartWorker>(*settings.ranks, make)) {
        own_->given = {&stored_.result(), std::move(division), settings};
        command(PartWorker::set_up);
    }

    const Problem& problem() const override { return stored_.result(); }

    void update(const Problem& problem) override {
        const Point last = gather();
        stored_.update(problem);
        command(PartWorker::set_up);
        start({.tolerance = own_->given.start.tolerance, .point = &last});
    }

    void start(const Start& start) override {
        const Point point = start.point != nullptr ? stored_.forward(*start.point) : Point();
        own_->given.start = {start.tolerance, start.point != nullptr ? &point : nullptr, start.resume};
        command(PartWorker::start);
    }

    void step() override { command(PartWorker::step); }
    void tighten(double tolerance) override { command(PartWorker::tighten, tolerance); }
    EngineStatus status() const override { return own_->engine->status(); }
    const Point& candidate() override { return candidate_ = gather(); }
    std::string describe() const override { return command(PartWorker::describe).text; }
    std::string summary() const override { return command(PartWorker::summarize).text; }
    bool uses_ranks() const override { return true; }

    ErrorEstimate measure(double dual_weight) override { return command(PartWorker::measure, dual_weight).measured; }
    Point gather() override { return std::move(command(PartWorker::send_point).point); }
    void take_snapshot() override { command(PartWorker::take_snapshot); }
    Point gather_snapshot() override { return std::move(command(PartWorker::send_snapshot).point); }

    std::string save() override {
        const auto* admm = dynamic_cast<const Admm*>(own_->engine.get());
        if (admm == nullptr) return {};
        return encode(std::exchange(command(PartWorker::save).state, {}), problem(), admm->form(),
                      status().inferred_units);
    }

    bool restore(const std::string& bytes) override {
        const auto* admm = dynamic_cast<const Admm*>(own_->engine.get());
        auto state = admm != nullptr ? decode(bytes, problem(), admm->form(), status().inferred_units) : std::nullopt;
        if (!state) return false;
        own_->state = std::move(*state);
        command(PartWorker::restore);
        return true;
    }

private:
    PartWorker& command(Index what, double figure = 0) const {
        own_->given.figure = figure;
        send_command(*own_->given.settings.ranks, what);
        own_->execute(what);
        return *own_;
    }

    StoredBlocks stored_;
    std::unique_ptr<PartWorker> own_;
    Point candidate_;
};

}  // namespace

std::unique_ptr<Engine> lead_ranks(const Problem& problem, const LayoutPtr& cliques, const Settings& settings,
                                   MakeEngine make) {
    return std::make_unique<LedEngine>(problem, cliques, Division{.has_cliques = true}, settings, make);
}

std::unique_ptr<Engine> lead_ranks(const Problem& problem, Division dissection, const Settings& settings,
                                   MakeEngine make) {
    return std::make_unique<LedEngine>(problem, problem.layout, std::move(dissection), settings, make);
}

std::unique_ptr<Worker> make_part_worker(Communicator& ranks, MakeEngine make) {
    return std::make_unique<PartWorker>(ranks, make);
}

}  // namespace chorda
