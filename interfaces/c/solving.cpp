// The calls that give a solver its settings, its problem and its start, and the solve itself.

#include "c/handle.hpp"
#include "common/caller_arrays.hpp"

using namespace chorda;

namespace {

std::optional<ConstSpan> if_given(const double* values, Index size, const char* name) {
    if (values == nullptr) return std::nullopt;
    return checked_span(values, size, name);
}

void load(chorda_solver& solver, ProblemFile file) {
    const auto shared = std::make_shared<const ProblemFile>(std::move(file));
    solver.session.load(shared);
    leave_notes(solver, shared->warnings);
}

}  // namespace

chorda_code chorda_set(chorda_solver* solver, const char* name, const char* value) {
    return guarded(solver, [&] { solver->session.set({{not_null(name, "name"), not_null(value, "value")}}); });
}

chorda_code chorda_set_number(chorda_solver* solver, const char* name, double value) {
    return guarded(solver, [&] { solver->session.set({{not_null(name, "name"), value}}); });
}

chorda_code chorda_load(chorda_solver* solver, const chorda_problem* problem) {
    return guarded(solver, [&] { load(*solver, copy_problem(*not_null(problem, "problem"))); });
}

chorda_code chorda_load_sdpa(chorda_solver* solver, const chorda_sdpa_problem* problem) {
    return guarded(solver, [&] { load(*solver, copy_problem(*not_null(problem, "problem"))); });
}

chorda_code chorda_load_hermitian(chorda_solver* solver, const chorda_sdpa_problem* problem,
                                  const double* imaginary_parts) {
    return guarded(solver, [&] {
        checked_span(imaginary_parts, not_null(problem, "problem")->entry_count, "imaginary_parts");
        load(*solver, copy_problem(*problem, imaginary_parts));
    });
}

chorda_code chorda_load_file(chorda_solver* solver, const char* path) {
    return guarded(solver, [&] { load(*solver, read_problem(not_null(path, "path"))); });
}

chorda_code chorda_update(chorda_solver* solver, const chorda_matrix* a, const chorda_matrix* p, const double* b,
                          int64_t b_length, const double* c, int64_t c_length) {
    return guarded(solver, [&] {
        solver->session.update({.a = a, .p = p, .b = if_given(b, b_length, "b"), .c = if_given(c, c_length, "c")});
    });
}

chorda_code chorda_warm_start(chorda_solver* solver, const double* x, int64_t x_length, const double* y,
                              int64_t y_length, const double* s, int64_t s_length) {
    return guarded(solver, [&] {
        solver->session.warm_start(
            {if_given(x, x_length, "x"), if_given(y, y_length, "y"), if_given(s, s_length, "s")});
    });
}

chorda_code chorda_warm_start_file(chorda_solver* solver, const char* solution_path) {
    return guarded(solver, [&] { solver->session.warm_start_from_file(not_null(solution_path, "solution_path")); });
}

chorda_code chorda_cold_start(chorda_solver* solver) {
    return guarded(solver, [&] { solver->session.cold_start(); });
}

chorda_code chorda_on_log(chorda_solver* solver, chorda_log_callback callback, void* context) {
    return guarded(solver, [&] {
        solver->log = callback;
        solver->log_context = context;
    });
}

chorda_code chorda_on_progress(chorda_solver* solver, chorda_progress_callback callback, void* context) {
    return guarded(solver, [&] {
        solver->progress = callback;
        solver->progress_context = context;
    });
}

chorda_code chorda_solve(chorda_solver* solver, const chorda_info** info) {
    if (info != nullptr) *info = nullptr;
    return guarded(solver, [&] {
        solver->lent = std::make_unique<LentAnswer>(solver->session.solve(callbacks_of(*solver)));
        solver->message[0] = 0;  // a callback may have made a call that failed
        if (info != nullptr) *info = &solver->lent->info;
    });
}
