#include "c/handle.hpp"

#include <cstdio>
#include <new>

namespace chorda {
namespace {

chorda_code leave(chorda_solver& solver, chorda_code code, const char* message) noexcept {
    std::snprintf(solver.message, sizeof solver.message, "%s", message);
    return code;
}

}  // namespace

chorda_code report_exception(chorda_solver& solver) noexcept {
    try {
        throw;
    } catch (const MemoryError& error) {
        return leave(solver, CHORDA_ERROR_MEMORY, error.what());
    } catch (const Error& error) {
        return leave(solver, CHORDA_ERROR_INPUT, error.what());
    } catch (const std::bad_alloc&) {
        return leave(solver, CHORDA_ERROR_MEMORY, "out of memory");
    } catch (const std::length_error&) {
        return leave(solver, CHORDA_ERROR_MEMORY, "out of memory");
    } catch (const std::exception& error) {
        return leave(solver, CHORDA_ERROR_INTERNAL, error.what());
    } catch (...) {
        return leave(solver, CHORDA_ERROR_INTERNAL, "an exception of unknown type");
    }
}

void leave_notes(chorda_solver& solver, const std::vector<std::string>& notes) {
    std::string lines;
    for (const std::string& note : notes) lines.append(lines.empty() ? "" : "\n").append(note);
    leave(solver, CHORDA_OK, lines.c_str());
}

Callbacks callbacks_of(const chorda_solver& solver) {
    Callbacks callbacks;
    if (solver.log != nullptr) {
        callbacks.log = [log = solver.log, context = solver.log_context](std::string_view line) {
            log(std::string(line).c_str(), context);
        };
    }
    if (solver.progress != nullptr) {
        callbacks.progress = [report = solver.progress, context = solver.progress_context](const Progress& progress) {
            const chorda_progress stated = for_caller(progress);
            return report(&stated, context) == 0;
        };
    }
    return callbacks;
}

LentAnswer& last_answer(chorda_solver& solver) {
    if (!solver.lent) fail("the solver has no answer yet; solve first");
    return *solver.lent;
}

}  // namespace chorda

const char* chorda_version() { return CHORDA_VERSION; }

const char* chorda_status_name(chorda_status status) {
    const auto number = static_cast<unsigned>(status);
    return number <= CHORDA_STALLED ? name_of(static_cast<chorda::Status>(number)) : "unknown";
}

chorda_code chorda_create(chorda_solver** solver) {
    if (solver == nullptr) return CHORDA_ERROR_INPUT;
    *solver = new (std::nothrow) chorda_solver;
    return *solver != nullptr ? CHORDA_OK : CHORDA_ERROR_MEMORY;
}

void chorda_destroy(chorda_solver* solver) { delete solver; }

const char* chorda_message(const chorda_solver* solver) {
    return solver != nullptr ? solver->message : "the solver is null";
}
