#include <chorda/mpc.hpp>
#include <cmath>

#include "applications/mpc/program.hpp"
#include "base/error.hpp"
#include "base/threads.hpp"
#include "control/monitor.hpp"
#include "engines/interior/interior.hpp"
#include "engines/interior/tree/tree_kkt.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/service.hpp"

namespace chorda::mpc {
namespace {

/// Keeps the other ranks serving while it lives.
class WorkerGroup {
public:
    explicit WorkerGroup(Communicator* group) : ranks(group != nullptr ? *group : one_rank()) {
        if (!ranks.is_root()) fail("a controller lives on the root; rank {} must call mpc::serve", ranks.rank());
        announce_method(ranks, "interior");
    }
    WorkerGroup(const WorkerGroup&) = delete;
    WorkerGroup& operator=(const WorkerGroup&) = delete;

    ~WorkerGroup() {
        try {
            stop_workers(ranks);
        } catch (const std::exception&) {  // a rank has failed, which has ended them all
        }
    }

    Communicator& ranks;
};

double squared_distance(ConstSpan left, ConstSpan right) {
    double sum = 0;
    for (Index i = 0; i < length(left); ++i) sum += square(left[i] - right[i]);
    return sum;
}

chorda_matrix view_of(const SparseMatrix& matrix) {
    return {matrix.rows, matrix.columns, matrix.start.data(), matrix.row.data(), matrix.value.data()};
}

}  // namespace

// It keeps its own engine: a Solver would check and presolve the whole problem again for each new state.
class Controller::State {
public:
    State(const Model& model, Options options)
        : options_(std::move(options)),
          workers_(options_.ranks),
          settings_{.tolerance = options_.tolerance,
                    .time_limit = options_.time_limit,
                    .max_iterations = options_.max_iterations,
                    .threads = options_.threads} {
        validate(settings_);
        update(model);
    }

    void update(const Model& model) {
        const ThreadTeam team(settings_.threads);
        Program next(model);
        Indices groups = layout_groups(next, options_, workers_.ranks.size() * thread_count());
        validate(next.problem);  // the parts are sound, but their products can overflow
        const Problem* old = program ? &program->problem : nullptr;
        const bool same_shape = old != nullptr && next.problem.layout->cones() == old->layout->cones() &&
                                next.states == program->states && next.problem.variables() == old->variables();
        if (same_shape) {
            next.problem.layout = old->layout;
            copy(ConstSpan(old->b).first(next.states), next.problem.b);
        } else {
            last_.reset();
        }
        if (!same_shape || groups != groups_ || next.problem.a != old->a || !next.problem.p.same_pattern(old->p))
            engine_.reset();
        units_.reset();
        program = std::move(next);
        groups_ = std::move(groups);
        if (!engine_) set_up();
    }

    Plan solve(const Vector& state) {
        if (length(state) != program->states)
            fail("the state has {} entries, but the model has {} states", state.size(), program->states);
        validate_finite(state, "state");
        const ThreadTeam team(settings_.threads);
        const Callbacks callbacks{.log = options_.log};
        Monitor monitor(program->problem, settings_, options_.tolerance, callbacks);
        // A simulated loop decays for ever, and the scaling divides by the size of b.
        for (Index i = 0; i < length(state); ++i) program->problem.b[i] = std::abs(state[i]) < 1e-200 ? 0 : state[i];
        if (!engine_) set_up();
        // The model has the units, and a state only tells their size.
        if (!units_ && max_abs(state) > 0) units_.emplace(program->problem);
        if (units_) monitor.verifier().take_units(*units_);
        engine_->update(program->problem);
        const Pipeline no_presolve(program->problem, {});
        engine_->start({.point = warm_start(state)});
        monitor.run(*engine_, "interior", no_presolve);
        // The tree meets its equations exactly, so an end state that the inputs can hardly reach may take multipliers
        // beyond double precision. The general KKT solvers regularize the equations.
        if (!monitor.ended()) {
            const auto general = make_engine(make_kkt_solver<double>);
            general->start({});
            monitor.run(*general, "interior", no_presolve);
        }
        Solution solution = monitor.finish();
        last_.reset();
        if (solution.status == Status::optimal && options_.warm_start) last_ = solution.point;
        return plan_of(std::move(solution));
    }

    std::optional<Program> program;

private:
    std::unique_ptr<Engine> make_engine(KktMaker make_kkt) const {
        return make_interior_with(program->problem, Structure(program->problem.layout, false), std::move(make_kkt));
    }

    void set_up() {
        engine_ = make_engine([this](const KktSystem<double>& system) {
            ++setups_;
            return make_tree_kkt(system, groups_, workers_.ranks);
        });
    }

    // A state that is nearer to the last plan's second than to its first shows that time has moved on.
    const Point* warm_start(const Vector& state) {
        if (!last_) return nullptr;
        if (program->is_chain() && squared_distance(state, program->state_of(last_->x, 1)) <
                                       squared_distance(state, program->state_of(last_->x, 0)))
            program->shift(*last_);
        return &*last_;
    }

    Plan plan_of(Solution solution) const {
        Plan plan{.status = static_cast<chorda_status>(solution.status),
                  .objective = solution.measures.primal_objective,
                  .iterations = solution.iterations,
                  .seconds = solution.seconds,
                  .setups = setups_,
                  .x = std::move(solution.point.x),
                  .y = std::move(solution.point.y),
                  .s = std::move(solution.point.s)};
        const auto append = [](Vector& all, ConstSpan part) { all.insert(all.end(), part.begin(), part.end()); };
        append(plan.input, program->input_of(plan.x, 0));
        for (Index k = 0; k < length(program->nodes); ++k) {
            append(plan.states, program->state_of(plan.x, k));
            append(plan.inputs, program->input_of(plan.x, k));
        }
        if (is_claim(solution.status) && solution.status != Status::optimal) {
            for (Vector* part : {&plan.input, &plan.states, &plan.inputs}) fill(*part, not_a_number);
        }
        return plan;
    }

    Options options_;
    WorkerGroup workers_;
    Settings settings_;
    Indices groups_;
    std::unique_ptr<Engine> engine_;
    std::optional<NaturalUnits> units_;
    std::optional<Point> last_;
    Index setups_ = 0;
};

Controller::Controller(const Model& model, Options options)
    : state_(std::make_unique<State>(model, std::move(options))) {}
Controller::Controller(Controller&&) noexcept = default;
Controller& Controller::operator=(Controller&&) noexcept = default;
Controller::~Controller() = default;

Plan Controller::solve(const Vector& state) { return state_->solve(state); }
void Controller::update(const Model& model) { state_->update(model); }
const std::vector<Node>& Controller::nodes() const { return state_->program->nodes; }

chorda_problem Controller::program() const {
    const Problem& problem = state_->program->problem;
    return {view_of(problem.a), view_of(problem.p),
            problem.b.data(),   problem.c.data(),
            problem.constant,   {.zero = problem.layout->cone(0).size, .nonnegative = problem.layout->cone(1).size}};
}

void serve(Communicator& ranks, Index threads) {
    if (ranks.is_root()) fail("the root makes the controller; only the other ranks call mpc::serve");
    validate(Settings{.threads = threads});
    const ThreadTeam team(threads);
    chorda::serve(ranks);
}

}  // namespace chorda::mpc
