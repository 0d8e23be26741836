#include "solver/solver.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"
#include "solver/automatic.hpp"
#include "solver/method_table.hpp"
#include "solver/presolve_options.hpp"
#include "solver/service.hpp"
#include "solver/working_set/engine.hpp"
#include "transform/boost_cones.hpp"
#include "transform/faces/search.hpp"

namespace chorda {
namespace {

void validate_with_method(const Settings& settings) {
    validate(settings);
    find_method(settings.method);
}

void validate_start(const Vector& part, const char* name, Index size) {
    if (!part.empty() && length(part) != size)
        fail("the warm start's {} has {} entries, not {}", name, part.size(), size);
    validate_finite(part, fmt::format("the warm start's {}", name));
}

Settings on_the_root(Settings settings) {
    settings.ranks = &one_rank();
    return settings;
}

/// Whether an engine that was made under some settings serves others. It learns the tolerance at each start, and never
/// sees the limits. Any other setting, present or future, may have shaped it.
bool engine_serves(Settings made_with, const Settings& settings) {
    if (settings.method != "auto" && settings.method != made_with.method) return false;
    made_with.method = settings.method;
    made_with.tolerance = settings.tolerance;
    made_with.promise = settings.promise;
    made_with.time_limit = settings.time_limit;
    made_with.max_iterations = settings.max_iterations;
    made_with.threads = settings.threads;
    made_with.strictly_feasible = settings.strictly_feasible;
    return made_with == settings;
}

/// Whether b has changed so much, as when a bound comes or goes, that an engine's scaling is of no more use.
bool outgrows_scaling(const Problem& before, const Problem& after) {
    constexpr double widest_change = 1e6;
    const double old_size = max_abs(before.b);
    const double new_size = max_abs(after.b);
    return std::min(old_size, new_size) > 0 && std::max(old_size / new_size, new_size / old_size) > widest_change;
}

/// What is kept while the pattern of the presolved problem stays the same. The engine always has the values of
/// `problem`.
struct Setup {
    Setup(Problem presolved, bool chordal) : problem(std::move(presolved)), structure(problem.layout, chordal) {}

    Problem problem;
    Structure structure;
    std::unique_ptr<Engine> engine;  // the last one used
    std::string engine_name;
    Units engine_units = Units::inferred;
};

}  // namespace

class Solver::State {
public:
    const Problem& problem() const { return *given; }

    Solution solve(const Callbacks& callbacks) {
        const ThreadTeam team(settings.threads);
        const double tolerance = promised_tolerance(settings);
        Settings alone = on_the_root(settings);
        alone.ranks = &problem().ranks();
        // The last solve has had its go at more digits of this very answer.
        if (presolved && !answered_by.empty() && !start) alone.tolerance = tolerance;
        const Callbacks interruptible = with_worker_interrupts(callbacks, *settings.ranks);
        Monitor monitor(problem(), alone, tolerance, interruptible, resumed.iterations);
        const auto must_end = [&] {
            return monitor.seconds() > settings.time_limit || (callbacks.interrupted && callbacks.interrupted());
        };
        const auto work = [&] { run_with_fallbacks(presolve_options(settings, must_end), monitor); };
        needed_whole.clear();
        passes_point = true;
        if (settings.ranks->size() > 1 || problem().is_part()) {  // none of them can leave a step alone
            work();
        } else if (!monitor.supervise(work) && setup) {
            setup->engine.reset();
        }
        start.reset();
        resumed = {};
        favourite.clear();
        if (!needed_whole.empty() && !monitor.ended()) {
            return {.point = passes_point ? monitor.best_point() : Point(),
                    .method = needed_whole,
                    .iterations = monitor.iterations(),
                    .seconds = monitor.seconds(),
                    .needs_whole = true};
        }
        Solution solution = monitor.finish();
        if (!solution.point.proved)
            monitor.log("the slack's Cholesky factor would not fit in memory; a Lanczos bound stands in for it");
        // A ray or a dead end is no start for the next problem.
        const bool goes_on =
            solution.status == Status::optimal || (!is_claim(solution.status) && solution.status != Status::stalled);
        answered_by = goes_on && setup && setup->engine && solution.method != "presolve" ? setup->engine_name : "";
        return solution;
    }

    std::shared_ptr<const Problem> given;
    Settings settings;
    std::optional<Pipeline> presolved;  // empty while `problem` is newer than the set-up
    std::unique_ptr<Setup> setup;
    Index setups = 0;

    // Where the next solve starts: from a given point, else from the last answer, else from the engine's default.
    std::optional<Point> start;
    Checkpoint resumed;       // of which `start` is the point, if it is of one
    std::string answered_by;  // the method whose iterate is the last answer
    std::string favourite;    // the method that a solve in parts has handed over to

    // Of a part: the method that is to go on with the whole problem, and whether from the best point.
    std::string needed_whole;
    bool passes_point = true;

    bool takes_dense_face = false;  // whether `auto` has picked the interior-point method, for which that pays

private:
    // A reduction can lead an engine astray, or give an answer that does not lift. The faces stay even then: they are
    // proved, and without them an engine can converge to a wrong answer.
    void run_with_fallbacks(PresolveOptions options, Monitor& monitor) {
        const MethodEntry& entry = find_method(settings.method);
        if (problem().is_part()) return run_on_part(monitor);
        if ((settings.method == "working-set" || (settings.method == "auto" && suits_working_set(problem()))) &&
            run_working_set(monitor))
            return;
        options.for_interior = options.for_interior || takes_dense_face;
        PresolveOptions modest = options;
        modest.reduces = modest.concludes = modest.for_interior = modest.is_thorough = false;
        if (!presolved) take_presolved(presolve(problem(), options, boost_cones));
        for (const PresolveOptions& next : {modest, PresolveOptions::off()}) {
            if (!entry.refusal(presolved->result()).empty())
                take_presolved(presolve(problem(), options = next, boost_cones));
        }
        if (const std::string reason = entry.refusal(presolved->result()); !reason.empty())
            fail("the method {} cannot take this problem: {}; use auto or admm", entry.name, reason);

        bool has_last_resort = run_presolved(options, monitor);
        std::vector<std::vector<std::string>> tried{presolved->describe()};
        const auto try_again = [&](const PresolveOptions& next, const char* how) {
            Pipeline other = presolve(problem(), next, boost_cones);
            if (std::ranges::count(tried, other.describe()) > 0 || !entry.refusal(other.result()).empty()) return;
            tried.push_back(other.describe());
            monitor.log(fmt::format("presolve: starting again, {}", how));
            start.reset();
            resumed.method.clear();
            setup.reset();
            take_presolved(std::move(other));
            has_last_resort = run_presolved(next, monitor);
        };
        if (!monitor.ended() && options.seeks_faces && !options.is_thorough && monitor.lacks_interior()) {
            options.suspects_face = true;
            try_again(options, "after a longer search for faces");
        }
        if (!monitor.ended() && options.reduces) try_again(modest, "without its reductions");
        if (monitor.ended() || !has_last_resort) return;
        monitor.log("auto: admm (the other engine is stuck)");
        run("admm", false, monitor, {});
    }

    // Presolve, or even the copy in a set-up, would take longer than this whole solve.
    bool run_working_set(Monitor& monitor) {
        const Pipeline stages = presolve(problem(), PresolveOptions::off());
        if (stages.conclusion() || !working_set_refusal(stages.result()).empty()) return false;
        if (settings.method == "auto") monitor.log("auto: working-set (the constraints far outnumber the variables)");
        presolved.reset();
        setup.reset();
        setups = std::max<Index>(setups, 1);
        const auto engine = make_working_set(stages.result(), {stages.result().layout, false}, on_the_root(settings));
        std::optional<Point> first;
        if (start) first = restate(stages.forward(*start), engine->problem().layout);
        engine->start({settings.tolerance ? settings.tolerance : settings.promise});
        monitor.run(*engine, "working-set", stages, std::move(first), {});
        return monitor.ended() || settings.method != "auto";
    }

    void run_on_part(Monitor& monitor) {
        take_presolved(Pipeline(problem(), {}));
        run_presolved(PresolveOptions::off(), monitor);
    }

    // The set-up stays if the new problem fits its pattern, and waits for the next if this one needs no engine.
    void take_presolved(Pipeline pipeline) {
        presolved.reset();
        if (pipeline.conclusion()) {
            answered_by.clear();
            presolved = std::move(pipeline);
            return;
        }
        std::unique_ptr<Setup> known = std::move(setup);  // dropped if the update fails
        if (std::optional<Problem> fitted = known ? in_pattern_of(known->problem, pipeline.result()) : std::nullopt) {
            if (outgrows_scaling(known->problem, *fitted)) known->engine.reset();
            known->problem = std::move(*fitted);
            if (known->engine) known->engine->update(known->problem);
            setup = std::move(known);
        } else {
            known.reset();
            setup = std::make_unique<Setup>(pipeline.result(), settings.chordal);
            answered_by.clear();
            ++setups;
        }
        presolved = std::move(pipeline);
    }

    /// Returns whether `auto` still has its last resort, which is slow and so comes after the other attempts.
    bool run_presolved(const PresolveOptions& options, Monitor& monitor) {
        for (const std::string& line : presolved->describe()) monitor.log("presolve: " + line);
        if (std::optional<Conclusion> found = presolved->conclusion()) {
            monitor.try_conclusion(std::move(*found));
            return false;
        }
        if (settings.method != "auto") {
            run(settings.method, true, monitor, {});
            return false;
        }
        return run_automatic(options, monitor);
    }

    bool run_automatic(const PresolveOptions& options, Monitor& monitor) {
        EngineChooser chooser(setup->problem, setup->structure, settings,
                              !resumed.method.empty() ? resumed.method
                              : !favourite.empty()    ? favourite
                                                      : answered_by);
        const auto rival_work = [&](double work, double error) { return chooser.rival_work(work, error); };
        std::map<std::string, std::unique_ptr<Engine>> set_aside;
        for (double error = infinity; !monitor.ended() && needed_whole.empty(); error = monitor.least_error()) {
            const std::optional<EngineChooser::Choice> choice = chooser.next(error);
            if (!choice || choice->is_last_resort) return choice.has_value();
            monitor.log(fmt::format("auto: {} ({})", choice->method, choice->reason));
            if (problem().is_part() && !choice->uses_ranks) {
                needed_whole = choice->method;
                passes_point = choice->takes_point;
                break;
            }
            if (choice->is_sure) set_aside.clear();
            if (choice->is_sure && take_dense_face(options)) {
                for (const std::string& line : presolved->describe()) monitor.log("presolve: " + line);
                run(choice->method, choice->uses_ranks, monitor, {});
                return true;
            }
            if (auto earlier = set_aside.extract(choice->method)) {
                setup->engine = std::move(earlier.mapped());
                monitor.run(*setup->engine, setup->engine_name = choice->method, *presolved, {}, rival_work);
                if (setup->engine->status().needs_whole) needed_whole = choice->method;
            } else {
                if (choice->takes_point) start = with_all_parts(problem(), monitor.best_point());
                run(choice->method, choice->uses_ranks, monitor, rival_work);
                if (choice->takes_point) start.reset();
            }
            chooser.set_aside(monitor.remaining_work());
            // The other ranks hold the state of one engine at a time.
            if (monitor.remaining_work() < infinity && !monitor.ended() && !setup->engine->uses_ranks())
                set_aside[choice->method] = std::move(setup->engine);
        }
        return false;
    }

    // Such a face spoils the problem for the first-order engines, so it waits until they are out of the race.
    bool take_dense_face(PresolveOptions options) {
        if (takes_dense_face || options.is_thorough || !options.reduces || !suggests_dense_face(problem()))
            return false;
        options.for_interior = true;
        Pipeline other = presolve(problem(), options, boost_cones);
        if (other.conclusion() || other.describe() == presolved->describe()) return false;
        take_presolved(std::move(other));
        return takes_dense_face = true;
    }

    // A start or a choice of units can lead an engine astray, so one that stalls is tried without each.
    void run(const std::string& method, bool uses_ranks, Monitor& monitor, const Monitor::RivalWork& rival_work) {
        const bool is_warm = start || answered_by == method;
        Settings tried = uses_ranks ? settings : on_the_root(settings);
        Monitor::Outcome outcome = run_once(method, tried, monitor, rival_work);
        if (outcome == Monitor::Outcome::stalled && setup->engine->status().needs_whole) {
            if (problem().is_part()) return void(needed_whole = method);
            start = with_all_parts(problem(), monitor.best_point());
            favourite = method;
            setup->engine.reset();
            outcome = run_once(method, tried = on_the_root(tried), monitor, rival_work);
        }
        const auto run_afresh = [&](const char* how) {
            monitor.log(fmt::format("{}: starting again, {}", method, how));
            start.reset();
            resumed.method.clear();
            setup->engine.reset();
            outcome = run_once(method, tried, monitor, rival_work);
        };
        if (outcome == Monitor::Outcome::stalled && is_warm) run_afresh("from the default point");
        if (outcome == Monitor::Outcome::stalled && setup->engine->status().inferred_units) {
            tried.units = Units::literal;
            run_afresh("with the units and bounds taken as given");
        }
        if (outcome == Monitor::Outcome::stalled && method == "interior" && monitor.is_out_of_scale()) {
            tried.units = Units::chained;
            run_afresh("in units that follow chains of rows");
        }
    }

    Monitor::Outcome run_once(const std::string& method, const Settings& tried, Monitor& monitor,
                              const Monitor::RivalWork& rival_work) {
        const MethodEntry& entry = find_method(method);
        std::unique_ptr<Engine> engine = std::move(setup->engine);  // kept only once it has started
        if (std::exchange(setup->engine_name, method) != method) engine.reset();
        const bool resumes = std::exchange(answered_by, {}) == method && engine && !start;
        if (engine && !resumes && setup->engine_units != tried.units) engine.reset();
        if (!engine) {
            announce_method(*settings.ranks, method);
            engine = entry.create(setup->problem, setup->structure,
                                  entry.create_worker != nullptr ? tried : on_the_root(tried));
            setup->engine_units = tried.units;
        }
        if (settings.ranks->size() > 1 && !engine->uses_ranks()) monitor.log(method + " runs on rank 0 alone");
        // While the other ranks wait, their cores are the root's.
        std::optional<ThreadTeam> sharing;
        if (engine->uses_ranks()) sharing.emplace(settings.cores.shared_threads(settings.threads));
        std::optional<Point> first;
        if (start) first = restate(presolved->forward(*start), engine->problem().layout);
        engine->start({settings.tolerance ? settings.tolerance : settings.promise, first ? &*first : nullptr, resumes,
                       first && favourite == method});
        if (!resumed.method.empty() && restore_state(*engine, method, monitor)) first.reset();
        setup->engine = std::move(engine);
        return monitor.run(*setup->engine, method, *presolved, std::move(first), rival_work);
    }

    bool restore_state(Engine& engine, const std::string& method, const Monitor& monitor) {
        auto* const state = dynamic_cast<Checkpointable*>(&engine);
        const bool restored =
            method == resumed.method && state != nullptr && state->restore(std::exchange(resumed.state, {}));
        monitor.log(fmt::format("checkpoint: going on from the {} after {} steps of {}", restored ? "state" : "point",
                                resumed.iterations, resumed.method));
        return restored;
    }
};

Solver::Solver(Problem problem, Settings settings)
    : Solver(std::make_shared<const Problem>(std::move(problem)), std::move(settings)) {}

Solver::Solver(std::shared_ptr<const Problem> problem, Settings settings) : state_(std::make_unique<State>()) {
    set_settings(std::move(settings));
    update(std::move(problem));
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

const Problem& Solver::problem() const { return state_->problem(); }
const Settings& Solver::settings() const { return state_->settings; }
Index Solver::setups() const { return state_->setups; }
Solution Solver::solve(const Callbacks& callbacks) { return state_->solve(callbacks); }

void Solver::warm_start(Point point) {
    const Layout& layout = point.layout ? *point.layout : *problem().layout;
    if (!same_cones(layout, *problem().layout)) fail("the warm start's cones are not the problem's");
    validate_start(point.x, "x", problem().variables());
    validate_start(point.y, "y", layout.rows());
    validate_start(point.s, "s", layout.rows());
    state_->start = with_all_parts(problem(), std::move(point));
    state_->resumed = {};
}

void Solver::take_over(Solution in_parts) {
    if (in_parts.point.layout) warm_start(std::move(in_parts.point));
    state_->favourite = std::move(in_parts.method);
}

void Solver::resume_from(Checkpoint checkpoint) {
    warm_start(std::exchange(checkpoint.point, {}));
    state_->resumed = std::move(checkpoint);
}

void Solver::set_settings(Settings settings) {
    validate_with_method(settings);
    const auto presolve_by = [](const Settings& one) {
        return std::tie(one.presolve, one.method, one.preset, one.chordal);
    };
    if (presolve_by(settings) != presolve_by(state_->settings)) {
        state_->presolved.reset();
        state_->takes_dense_face = false;
    }
    if (settings.chordal != state_->settings.chordal) state_->setup.reset();
    if (Setup* setup = state_->setup.get()) {
        Settings made_with = state_->settings;
        made_with.method = setup->engine_name;
        if (!engine_serves(made_with, settings)) setup->engine.reset();
    }
    state_->settings = std::move(settings);
}

void Solver::update(Problem problem) { update(std::make_shared<const Problem>(std::move(problem))); }

void Solver::update(std::shared_ptr<const Problem> problem) {
    const ThreadTeam team(settings().threads);
    if (!problem->is_part()) {
        validate(*problem);
        if (const LayoutPtr layout = compressed_layout(*problem); layout != problem->layout)
            problem = std::make_shared<const Problem>(with_layout(*problem, layout));
    }
    std::optional<Point>& start = state_->start;
    if (start && (length(start->x) != problem->variables() || !same_cones(*start->layout, *problem->layout)))
        start.reset();
    state_->resumed = {};
    state_->presolved.reset();
    state_->given = std::move(problem);
}

void Solver::cold_start() {
    state_->start.reset();
    state_->resumed = {};
    state_->answered_by.clear();
}

}  // namespace chorda
