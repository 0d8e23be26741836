#include <algorithm>
#include <cstdio>

#include "c/handle.hpp"
#include "common/caller_arrays.hpp"

using namespace chorda;

namespace {

std::vector<std::pair<std::string, SettingValue>> parse_settings(std::string_view text) {
    constexpr std::string_view separators = " \t\n,";
    std::vector<std::pair<std::string, SettingValue>> values;
    while (!text.empty()) {
        const std::string_view word = text.substr(0, text.find_first_of(separators));
        text.remove_prefix(std::min(text.size(), word.size() + 1));
        if (word.empty()) continue;
        const std::size_t sign = word.find('=');
        if (sign == std::string_view::npos) fail("the settings hold '{}', which is not of the form name=value", word);
        values.emplace_back(word.substr(0, sign), std::string(word.substr(sign + 1)));
    }
    return values;
}

}  // namespace

chorda_code chorda_solve_once(const chorda_problem* problem, const char* settings, double* x, double* y, double* s,
                              chorda_outcome* outcome) {
    if (outcome == nullptr) return CHORDA_ERROR_INPUT;
    *outcome = {CHORDA_STALLED, not_a_number, ""};
    chorda_solver solver;
    const chorda_code code = guarded(&solver, [&] {
        solver.session.set(parse_settings(settings != nullptr ? settings : ""));
        solver.session.load(std::make_shared<const ProblemFile>(copy_problem(*not_null(problem, "problem"))));
        const Answer answer = solver.session.solve({});
        for (const auto& [part, target] : {std::pair(Part::x, x), {Part::y, y}, {Part::s, s}}) {
            if (target != nullptr) std::ranges::copy(answer.vector(part).real, target);
        }
        outcome->status = answer.info().status;
        outcome->objective = answer.info().primal_objective;
    });
    std::snprintf(outcome->message, sizeof outcome->message, "%s", solver.message);
    return code;
}
