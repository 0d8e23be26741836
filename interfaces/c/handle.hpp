#pragma once

#include <map>

#include "base/error.hpp"
#include "common/answer_derivative.hpp"
#include "common/session.hpp"

namespace chorda {

/// An answer, with the arrays that the caller has been given pointers to.
struct LentAnswer {
    explicit LentAnswer(Answer made) : answer(std::move(made)), info(answer.info()), sizes(answer.block_sizes()) {}

    Answer answer;
    chorda_info info;
    Indices sizes;
    std::map<Index, Vector> vectors;
    std::map<Index, ComplexParts<std::vector<chorda_entry>>> slack_entries;
    std::map<Index, ComplexParts<std::vector<chorda_entry>>> dual_entries;
    std::map<Index, ComplexParts<DenseMatrix>> dual_matrices;
    std::map<Index, ComplexParts<DenseMatrix>> dual_factors;
    std::optional<AnswerDerivative> derivative;
};

/// The last result of each kind of call that uses an answer.
enum class Use { proof, conflict, factor, rounding, gradient, minimum };

}  // namespace chorda

struct chorda_solver {
    chorda::Session session;
    std::unique_ptr<chorda::LentAnswer> lent;
    std::map<chorda::Use, std::shared_ptr<void>> results;
    chorda_log_callback log = nullptr;
    void* log_context = nullptr;
    chorda_progress_callback progress = nullptr;
    void* progress_context = nullptr;
    char message[sizeof(chorda_outcome::message)] = "";  // fixed, so that running out of memory can be reported
};

namespace chorda {

/// Inside a handler: leaves the exception's message in the solver, and returns its code.
chorda_code report_exception(chorda_solver& solver) noexcept;

void leave_notes(chorda_solver& solver, const std::vector<std::string>& notes);

Callbacks callbacks_of(const chorda_solver& solver);
LentAnswer& last_answer(chorda_solver& solver);

/// Runs the body of an API call, and lets no exception out.
template <typename Body>
chorda_code guarded(chorda_solver* solver, const Body& body) noexcept {
    if (solver == nullptr) return CHORDA_ERROR_INPUT;
    solver->message[0] = 0;
    try {
        body();
        return CHORDA_OK;
    } catch (...) {
        return report_exception(*solver);
    }
}

template <typename Item>
Item* not_null(Item* pointer, const char* name) {
    if (pointer == nullptr) fail("{} is null", name);
    return pointer;
}

template <typename... Outputs>
void require_outputs(const Outputs*... outputs) {
    if (((outputs == nullptr) || ...)) fail("a pointer for the result is null");
}

}  // namespace chorda
