#include "solver/solver.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "control/checkpoints.hpp"
#include "problem/dual_matrix.hpp"
#include "solver/automatic.hpp"
#include "solver/method_table.hpp"
#include "solver/service.hpp"
#include "solver/starting_point.hpp"
#include "transform/presolve.hpp"

namespace chorda {
namespace {

void validate_with_method(const Settings& settings) {
    validate(settings);
    find_method(settings.method);
}

Settings on_the_root(Settings settings) {
    settings.ranks = &one_rank();
    return settings;
}

/// What is kept while the pattern of the presolved problem stays the same.
struct Setup {
    Setup(Problem presolved, bool chordal) : problem(std::move(presolved)), structure(problem.layout, chordal) {}

    Problem problem;
    Structure structure;
    std::unique_ptr<Method> engine;  // the last one used
    std::string engine_name;
    bool engine_is_current = true;  // with the values of `problem`
    bool can_resume = false;
};

}  // namespace

class Solver::State {
public:
    Solution solve(const Callbacks& callbacks) {
        const ThreadTeam team(settings.threads);
        const MethodEntry& entry = find_method(settings.method);
        const double tolerance = settings.tolerance.value_or(entry.default_tolerance);
        const Settings alone = on_the_root(settings);
        const Callbacks heeding = heed_servants(callbacks, *settings.ranks);
        Monitor monitor(alone, tolerance, heeding,
                        [&](Point candidate, Status claim) { return judge(std::move(candidate), claim, tolerance); });
        prepare(monitor);
        if (const std::string reason = entry.refusal(setup->problem); !reason.empty()) {
            fail("the method {} cannot take this problem: {}; use auto or admm", entry.name, reason);
        }
        Checkpoints checkpoints(callbacks, monitor, *presolve, resumed.iterations);
        entry.create ? run(settings.method, monitor, checkpoints, nullptr)
                     : run_automatically(tolerance, monitor, checkpoints);
        start.reset();
        resumed = {};
        Solution solution = monitor.finish();
        if (!solution.point.proved)
            monitor.log("the slack's Cholesky factor would not fit in memory; a Lanczos bound stands in for it");
        solution.status = presolve->restore(solution.status);
        // A ray or a dead end is no start for the next problem.
        setup->can_resume =
            solution.status == Status::optimal || (!is_claim(solution.status) && solution.status != Status::stalled);
        return solution;
    }

    Problem problem;
    Settings settings;
    Settings engine_settings;
    std::optional<Point> start;
    Checkpoint resumed;                // of which `start` is the point, if it is of one
    std::optional<Presolve> presolve;  // empty while `problem` is newer than the set-up
    std::unique_ptr<Setup> setup;
    Index setups = 0;

private:
    Verdict judge(Point point, Status claim, double tolerance) const {
        // After a change of sides the decomposed y becomes the user's slack, so it has to be polished before that.
        if (claim == Status::optimal && setup->problem.convention != problem.convention &&
            point.layout->is_decomposed()) {
            Verdict mended = verify(setup->problem, point, claim, tolerance / 10);
            if (mended.point.layout) point = std::move(mended.point);
        }
        return verify(problem, presolve->restore(std::move(point)), presolve->restore(claim), tolerance);
    }

    void prepare(const Monitor& monitor) {
        if (!presolve) {
            presolve.emplace(problem);
            std::optional<Problem> fitted = setup ? in_pattern_of(setup->problem, presolve->result()) : std::nullopt;
            if (fitted) {
                setup->problem = std::move(*fitted);
                setup->engine_is_current = false;
            } else {
                setup.reset();
            }
        }
        for (const std::string& line : presolve->describe()) monitor.log("presolve: " + line);
        if (setup) return;
        setup = std::make_unique<Setup>(presolve->result(), settings.chordal);
        ++setups;
    }

    void run_automatically(double tolerance, Monitor& monitor, Checkpoints& checkpoints) {
        const std::string& last = resumed.method.empty() && setup->can_resume ? setup->engine_name : resumed.method;
        EngineChooser chooser(setup->problem, setup->structure, tolerance, last);
        for (std::optional<EngineChooser::Choice> choice; !monitor.ended() && (choice = chooser.next());) {
            monitor.log(fmt::format("auto: {} ({})", choice->method, choice->reason));
            run(choice->method, monitor, checkpoints, &chooser);
        }
    }

    Method& engine_for(const std::string& name) {
        if (!setup->engine || setup->engine_name != name) {
            setup->engine.reset();
            setup->can_resume = false;
            const MethodEntry& entry = find_method(name);
            announce_method(*settings.ranks, name);
            engine_settings = entry.create_servant != nullptr ? settings : on_the_root(settings);
            setup->engine = entry.create(setup->problem, setup->structure, engine_settings);
            setup->engine_name = name;
        } else if (!setup->engine_is_current) {
            setup->engine->update(setup->problem);
        }
        setup->engine_is_current = true;
        return *setup->engine;
    }

    bool take_up_checkpoint(Method& engine, const std::string& method, const Monitor& monitor) {
        if (resumed.method.empty()) return false;
        const bool restored = method == resumed.method && engine.restore(std::exchange(resumed.state, {}));
        monitor.log(fmt::format("checkpoint: going on from the {} after {} steps of {}", restored ? "state" : "point",
                                resumed.iterations, resumed.method));
        return restored;
    }

    void run(const std::string& method, Monitor& monitor, Checkpoints& checkpoints, EngineChooser* chooser) {
        Method& engine = engine_for(method);
        if (engine_settings.ranks != settings.ranks && settings.ranks->size() > 1)
            monitor.log(method + " runs on rank 0 alone");
        std::optional<Point> first;
        if (start) first = restate(presolve->reduce(*start), engine.problem().layout);
        !first && setup->can_resume ? engine.resume() : engine.start(first ? &*first : nullptr);
        setup->can_resume = false;
        const bool restored = take_up_checkpoint(engine, method, monitor);
        monitor.watch(engine, method);
        if (first && !restored) monitor.offer(*first);
        first.reset();
        while (monitor.keep_going(chooser != nullptr ? chooser->rival_work(engine.work()) : infinity)) {
            engine.step();
            checkpoints.save_if_due(engine, method);
        }
        checkpoints.save(engine, method);
        monitor.release();
    }
};

Solver::Solver(Problem problem, Settings settings) : state_(std::make_unique<State>()) {
    set_settings(std::move(settings));
    update(std::move(problem));
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

const Problem& Solver::problem() const { return state_->problem; }
const Settings& Solver::settings() const { return state_->settings; }
Index Solver::setups() const { return state_->setups; }
Solution Solver::solve(const Callbacks& callbacks) { return state_->solve(callbacks); }

void Solver::warm_start(Point point) {
    state_->start = complete_start(problem(), std::move(point));
    state_->resumed = {};
}

void Solver::resume_from(Checkpoint checkpoint) {
    warm_start(std::exchange(checkpoint.point, {}));
    state_->resumed = std::move(checkpoint);
}

void Solver::set_settings(Settings settings) {
    validate_with_method(settings);
    const Settings& old = state_->settings;
    if (settings.chordal != old.chordal) state_->setup.reset();
    if (Setup* setup = state_->setup.get(); setup != nullptr && setup->engine) {
        const bool same = settings.linear_solver == old.linear_solver && settings.kkt == old.kkt &&
                          settings.seed == old.seed && settings.ranks == old.ranks && settings.preset == old.preset &&
                          (settings.tolerance == old.tolerance || !setup->engine->fixes_tolerance());
        if (!same) setup->engine.reset();
    }
    state_->settings = std::move(settings);
}

void Solver::update(Problem problem) {
    const ThreadTeam team(settings().threads);
    validate(problem);
    std::optional<Point>& start = state_->start;
    if (start && (length(start->x) != problem.variables() ||
                  !std::ranges::equal(start->layout->cones(), problem.layout->cones(), same_but_for_pattern))) {
        start.reset();
    }
    state_->resumed = {};
    state_->presolve.reset();
    state_->problem = compress_blocks(std::move(problem));
}

void Solver::cold_start() {
    state_->start.reset();
    state_->resumed = {};
    if (state_->setup) state_->setup->can_resume = false;
}

}  // namespace chorda
