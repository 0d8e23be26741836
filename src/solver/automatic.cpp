#include "solver/automatic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "engines/admm/admm.hpp"
#include "engines/interior/forecast.hpp"
#include "engines/low_rank/low_rank.hpp"

namespace chorda {
namespace {

// Below this many predicted seconds nothing is gained by gambling on ADMM, whose answers are the less accurate.
constexpr double negligible_work = 0.03;

// The interior-point engine is the surer, so it is chosen even when it looks this many times slower.
constexpr double interior_preference = 1.5;

// The forecast needs the orderings, which can cost more than a whole low-rank solve. So that one runs unrivalled for
// about as long as they would take.
constexpr CostFit unrivalled_work{.constant = 0.05, .linear = 2e-5};

}  // namespace

EngineChooser::EngineChooser(const Problem& problem, const Structure& structure, double tolerance,
                             std::string favourite)
    : problem_(problem), structure_(structure), tolerance_(tolerance), favourite_(std::move(favourite)) {}

bool EngineChooser::tried(std::string_view method) const { return std::ranges::find(tried_, method) != tried_.end(); }

const EngineChooser::Forecast& EngineChooser::forecast() {
    if (!forecast_) {
        forecast_ = {admm_seconds(problem_, structure_, admm_steps(tolerance_)),
                     interior_steps(tolerance_) * InteriorCosts(problem_).iteration_seconds(structure_)};
    }
    return *forecast_;
}

EngineChooser::Choice EngineChooser::choose() {
    if (tried_.empty() &&
        (favourite_ == "admm" || favourite_ == "interior" || (favourite_ == "low-rank" && suits_low_rank(problem_)))) {
        return {favourite_, "the last solve ended with it"};
    }
    if (tried_.empty() && suits_low_rank(problem_))
        return {"low-rank", "the constraints fix the dual matrix's diagonal"};
    // ADMM is also the last resort, even if it has handed over once.
    if (tried("interior")) return {tried_.back() == "interior" ? "admm" : "", "", true};
    const auto [admm, interior] = forecast();
    const std::string figures =
        fmt::format("predicted work {:.2g} s for admm if all goes well, {:.2g} s for interior", admm, interior);
    if (interior == infinity) return {tried("admm") ? "" : "admm", "interior would not fit in memory"};
    return {tried("admm") || interior < std::max(interior_preference * admm, negligible_work) ? "interior" : "admm",
            figures};
}

std::optional<EngineChooser::Choice> EngineChooser::next() {
    Choice choice = choose();
    if (choice.method.empty()) return std::nullopt;
    tried_.push_back(choice.method);
    return choice;
}

double EngineChooser::rival_work(double work) {
    if (tried("interior")) return infinity;
    if (tried_.back() == "admm") return forecast().interior;
    if (work < unrivalled_work(problem_.variables())) return infinity;
    // What is hard for the low-rank engine takes ADMM many more steps than its forecast, too.
    return 2 * std::min(forecast().interior, tried("admm") ? infinity : 20 * forecast().admm);
}

}  // namespace chorda
