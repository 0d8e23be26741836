#include "common/session.hpp"

#include "base/threads.hpp"
#include "common/caller_arrays.hpp"
#include "io/solution/solution_arrays.hpp"

namespace chorda {
namespace {

constexpr const char* part_names[] = {"x", "y", "s"};

Point packed_point(const StartVectors& vectors, const Problem& problem) {
    const bool has_rows = vectors[1] || vectors[2];
    const LayoutPtr layout = has_rows ? whole_layout(*problem.layout) : problem.layout;
    const auto copy = [&](int k, Index size) {
        return vectors[k] ? copy_vector(*vectors[k], size, part_names[k]) : Vector();
    };
    return {copy(0, problem.variables()), copy(1, layout->rows()), copy(2, layout->rows()), layout};
}

Point stated_point(const StartVectors& vectors, const ProblemFile& file) {
    MatVariables arrays;
    for (int k = 0; k < length(vectors); ++k) {
        if (!vectors[k]) continue;
        const auto size = static_cast<Index>(flat_size(file.map.vectors[k], *file.problem.layout));
        arrays[part_names[k]] = {.rows = size, .columns = 1, .real = copy_vector(*vectors[k], size, part_names[k])};
    }
    return point_from_arrays(arrays, "the start", file.problem, file.map);
}

}  // namespace

chorda_progress for_caller(const Progress& progress) {
    const Measures& measures = progress.measures;
    return {progress.iteration,
            progress.seconds,
            measures.primal_objective,
            measures.dual_objective,
            measures.primal_residual,
            measures.dual_residual,
            measures.gap};
}

class Session::Turn {
public:
    explicit Turn(Session& session) : busy_(session.busy_) {
        if (busy_.exchange(true)) fail("the solver is busy: a callback or a second thread cannot use it meanwhile");
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { busy_ = false; }

private:
    std::atomic<bool>& busy_;
};

void Session::set(const NamedSettings& values) {
    const Turn turn(*this);
    Settings settings = with_settings(settings_, values);
    if (solver_) solver_->set_settings(settings);
    settings_ = std::move(settings);
}

void Session::promise(double tolerance) {
    const Turn turn(*this);
    settings_.promise = tolerance;
    if (solver_) solver_->set_settings(settings_);
}

void Session::load(std::shared_ptr<const ProblemFile> file) {
    const Turn turn(*this);
    replace_problem(std::move(file));
}

void Session::update(const Changes& changes) {
    const Turn turn(*this);
    PackedProblem packed = expand(solver().problem());
    restore_open_rows(packed, *file_);
    if (!file_->map.vectors.empty()) {
        fail("the A, b and c of this {} file are not those of the conic form; to update it, load a new file",
             file_->format);
    }
    const Index rows = packed.layout->rows();
    const Index variables = length(packed.c);
    if (changes.a != nullptr) packed.a = copy_matrix(*changes.a, rows, variables, "A");
    if (changes.p != nullptr) packed.p = copy_quadratic(*changes.p, variables);
    if (changes.b) packed.b = copy_right_side(*changes.b, changes.b_rows, rows);
    if (changes.c) packed.c = copy_vector(*changes.c, variables, "c");
    replace_problem(std::make_shared<const ProblemFile>(with_open_rows(std::move(packed), file_->format)));
}

void Session::warm_start(const StartVectors& vectors) {
    const Turn turn(*this);
    solver().warm_start(stated(vectors));
}

Point Session::stated(const StartVectors& vectors) {
    const Problem& problem = solver().problem();
    if (!vectors[0] && !vectors[1] && !vectors[2]) fail("a warm start or a proof needs at least one of x, y and s");
    return file_->map.vectors.empty() ? packed_point(vectors, problem) : stated_point(vectors, *file_);
}

void Session::warm_start(const Answer& answer) {
    const Turn turn(*this);
    solver().warm_start(answer.point());
}

void Session::warm_start_from_file(const std::string& path) {
    const Turn turn(*this);
    Solver& target = solver();
    target.warm_start(read_solution(path, *file_));
}

void Session::cold_start() {
    const Turn turn(*this);
    solver().cold_start();
}

Answer Session::solve(const Callbacks& callbacks) {
    const Turn turn(*this);
    Solution solution = solver().solve(callbacks);
    if (settings_.strictly_feasible)
        make_strictly_feasible(file_->problem, file_->errors, solution, settings_, callbacks);
    return {file_, std::move(solution), settings_.threads, solver().setups()};
}

Point Session::point_of(const StartVectors& vectors) {
    const Turn turn(*this);
    return stated(vectors);
}

Point Session::point_from_file(const std::string& path) { return read_solution(path, *file()); }

void Session::require_point_of_problem(const Point& point) {
    const Problem& problem = solver().problem();
    if (!same_cones(*point.layout, *problem.layout) || (!point.x.empty() && length(point.x) != problem.variables()))
        fail("the solution's variables and cones are not the problem's");
}

Proof Session::prove(Point point, const Limits& limits, const Callbacks& callbacks) {
    const Turn turn(*this);
    require_point_of_problem(point);
    return chorda::prove(file_->problem, file_->errors, std::move(point), limits, settings_, callbacks);
}

SignRounding Session::round(const Point& point, const Callbacks& callbacks) {
    require_sign_relaxation(file()->problem);
    const Proof proof = prove(point, {}, callbacks);
    const Turn turn(*this);
    const ThreadTeam team(settings_.threads);
    return round_to_signs(file_->problem, point, proof, settings_.seed);
}

Conflict Session::explain(const Indices& fixed, const Callbacks& callbacks) {
    const Turn turn(*this);
    solver();
    return chorda::explain(*file_, settings_, callbacks, fixed);
}

PolynomialMinimum Session::minimize(const NamedPolynomialProblem& named, Index order, const Callbacks& callbacks) {
    const Turn turn(*this);
    return minimize_polynomial(named, order, true, settings_, callbacks);
}

std::shared_ptr<const ProblemFile> Session::file() {
    const Turn turn(*this);
    solver();
    return file_;
}

Solver& Session::solver() {
    if (!solver_) fail("the solver has no problem yet; load one first");
    return *solver_;
}

void Session::replace_problem(std::shared_ptr<const ProblemFile> file) {
    std::shared_ptr<const Problem> problem(file, &file->problem);
    if (solver_) {
        solver_->update(std::move(problem));
    } else {
        solver_.emplace(std::move(problem), settings_);
    }
    file_ = std::move(file);
}

}  // namespace chorda
