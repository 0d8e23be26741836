#include "solver/automatic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "base/names.hpp"
#include "engines/admm/admm.hpp"
#include "engines/interior/forecast.hpp"
#include "engines/interior/parameters.hpp"
#include "engines/low_rank/low_rank.hpp"
#include "engines/newton_cg/newton_cg.hpp"
#include "linalg/dense/spread_cholesky.hpp"
#include "solver/method_table.hpp"

namespace chorda {
namespace {

struct Contender {
    std::string_view name;

    /// The seconds that it takes if the problem suits it; infinite if it cannot take the problem.
    double (*predict)(const Problem&, const Structure&, double tolerance);

    /// What is left of that on the ranks of the settings, for a whole problem.
    double (*on_ranks)(const Problem&, const Structure&, const Settings&, double seconds) = nullptr;

    /// Whether it does as well on a part as on the whole.
    bool (*suits_parts)(const Problem&) = [](const Problem&) { return true; };

    double handicap = 1;        ///< multiplies that, for how often a problem does not suit it
    double later_handicap = 1;  ///< the same once another engine has found the problem hard

    double patience = 1;  ///< multiplies its rival's outlook, if its error falls in fits and starts

    double needed_error = infinity;  ///< it runs only from a point as good as this
    double useful_error = 0;         ///< it starts from a point as good as this, and otherwise afresh
    bool is_sure = false;            ///< its steps hardly depend on the problem, and its early errors show no pace
    bool is_last_resort = false;
};

double predict_admm(const Problem& problem, const Structure& structure, double tolerance) {
    return admm_seconds(problem, structure, admm_steps(tolerance));
}

double predict_interior(const Problem& problem, const Structure& structure, double tolerance) {
    return interior_steps(tolerance) * InteriorCosts(problem).iteration_seconds(structure);
}

// The root still verifies, and solves for the variables that ranks have in common.
double cliques_on_ranks(const Problem& problem, const Structure& structure, const Settings& settings, double seconds) {
    constexpr double undivided_share = 0.15;
    constexpr double step_latency = 2e-4;  // of the sums in one step, for each doubling of the ranks
    const AdmmStepCosts costs(problem, structure);
    const double step = costs.linear +
                        std::max(costs.dearest_cone, costs.cones / settings.cores.gain(settings.threads)) +
                        step_latency * std::log2(settings.ranks->size());
    return seconds * (undivided_share + (1 - undivided_share) * step / (costs.linear + costs.cones));
}

double interior_on_ranks(const Problem& problem, const Structure& structure, const Settings& settings, double seconds) {
    if (SpreadCholesky::of(*settings.ranks) == nullptr || problem.variables() < interior.least_spread_order)
        return seconds;
    return interior_steps(promised_tolerance(settings)) *
           InteriorCosts(problem).iteration_seconds(structure, settings.ranks->size(),
                                                    settings.cores.gain(settings.threads));
}

// benchmarks/choices.py shows how well the handicaps serve. What is hard for one first-order engine takes ADMM many
// more steps than its forecast, too.
constexpr Contender contenders[] = {
    {.name = "low-rank",
     .predict = low_rank_seconds,
     .suits_parts = low_rank_suits_ranks,
     .later_handicap = 2,
     .patience = 4},
    {.name = "interior",
     .predict = predict_interior,
     .on_ranks = interior_on_ranks,
     .suits_parts = nullptr,
     .useful_error = 0.1,
     .is_sure = true},
    {.name = "admm",
     .predict = predict_admm,
     .on_ranks = cliques_on_ranks,
     .handicap = 1.5,
     .later_handicap = 10,
     .patience = 1.5,
     .useful_error = 1e-2,
     .is_last_resort = true},
    {.name = "newton-cg",
     .predict = newton_cg_seconds,
     .on_ranks = cliques_on_ranks,
     .later_handicap = 3,
     .needed_error = 1e-3,
     .useful_error = 1e-3},
};

// Below this many predicted seconds nothing is gained by a gamble, whose answers are the less accurate.
constexpr double negligible_work = 0.03;

// The other forecasts need the orderings, which can cost more than a whole solve by the first engine of the table. So
// that one runs unrivalled for about as long as they would take, or for its own forecast.
constexpr CostFit unrivalled_work{.constant = 0.05, .linear = 2e-5};

constexpr double least_gain_of_ranks = 1.25;  // a forecast is no better than this

}  // namespace

EngineChooser::EngineChooser(const Problem& problem, const Structure& structure, const Settings& settings,
                             std::string favourite)
    : problem_(problem),
      structure_(structure),
      settings_(settings),
      unrivalled_(unrivalled_work(max_over(problem.ranks(), static_cast<double>(problem.variables())))),
      favourite_(std::move(favourite)),
      standings_(std::size(contenders)) {}

double EngineChooser::forecast(Index k) {
    Standing& standing = standings_[k];
    if (standing.forecast) return *standing.forecast;
    const Contender& engine = contenders[k];
    double seconds = engine.predict(problem_, structure_, promised_tolerance(settings_));
    if (problem_.is_part()) {
        standing.uses_ranks = engine.suits_parts != nullptr && (!settings_.may_gather || engine.suits_parts(problem_));
        seconds = standing.uses_ranks    ? max_over(problem_.ranks(), seconds)
                  : settings_.may_gather ? sum_over(problem_.ranks(), seconds)
                                         : infinity;
    } else if (settings_.ranks->size() > 1 && engine.on_ranks != nullptr) {
        const double shared = engine.on_ranks(problem_, structure_, settings_, seconds);
        if ((standing.uses_ranks = least_gain_of_ranks * shared < seconds)) seconds = shared;
    }
    return standing.forecast.emplace(seconds);
}

double EngineChooser::outlook(Index k, double error) {
    const Contender& engine = contenders[k];
    if (const std::optional<double>& remaining = standings_[k].remaining) return *remaining;
    if (error > engine.needed_error) return infinity;
    return forecast(k) * (present_ < 0 ? engine.handicap : engine.later_handicap);
}

// Other than the present one.
Index EngineChooser::find_best(double error) {
    Index best = -1;
    double least = infinity;
    for (Index k = 0; k < length(standings_); ++k) {
        if (k == present_) continue;
        const double work = outlook(k, error);
        if (contenders[k].is_sure && work < negligible_work) return k;
        if (work < least) std::tie(best, least) = std::pair(k, work);
    }
    return best;
}

std::string EngineChooser::describe_outlooks(double error) {
    std::vector<std::string> parts;
    for (Index k = 0; k < length(standings_); ++k) {
        if (const double work = outlook(k, error); work < infinity)
            parts.push_back(fmt::format("{:.2g} s for {}", work, contenders[k].name));
    }
    return "predicted work " + join(parts, ", ");
}

std::optional<EngineChooser::Choice> EngineChooser::next(double error) {
    if (present_ >= 0 && contenders[present_].is_sure) {
        const auto* last = std::ranges::find(contenders, true, &Contender::is_last_resort);
        return Choice{.method = std::string(last->name), .is_last_resort = true};
    }
    const Contender* favourite = present_ < 0 ? find_named(contenders, favourite_) : nullptr;
    Choice choice;
    Index chosen = 0;
    if (favourite != nullptr && (favourite != contenders || forecast(0) < infinity)) {
        chosen = favourite - contenders;
        choice.reason = "the last solve ended with it";
    } else if (present_ < 0 && forecast(0) < unrivalled_) {
        choice.reason = fmt::format("predicted work {:.2g} s", forecast(0));
    } else {
        chosen = find_best(error);
        if (chosen < 0) return std::nullopt;
        choice.reason = describe_outlooks(error);
    }
    const Contender& engine = contenders[present_ = chosen];
    choice.method = engine.name;
    choice.is_sure = engine.is_sure;
    if (problem_.is_part() || settings_.ranks->size() > 1) forecast(chosen);
    choice.uses_ranks = standings_[chosen].uses_ranks;
    choice.takes_point = error <= engine.useful_error;
    return choice;
}

double EngineChooser::rival_work(double work, double error) {
    if (contenders[present_].is_sure) return infinity;
    if (present_ == 0 && work < std::max(forecast(0), unrivalled_)) return infinity;
    const Index rival = find_best(error);
    return rival < 0 ? infinity : contenders[present_].patience * outlook(rival, error);
}

void EngineChooser::set_aside(double remaining_work) { standings_[present_].remaining = remaining_work; }

}  // namespace chorda
