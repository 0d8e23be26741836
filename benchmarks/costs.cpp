// Measures what the cost model predicts, for refit_costs.py. For each engine that takes the problem it prints lines of
//     what  seconds  term ...
// with a term for each nonzero number of CostModel: the part of the prediction that is due to that number.
#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cstdio>

#include "base/cost_model.hpp"
#include "base/error.hpp"
#include "base/threads.hpp"
#include "engines/admm/admm.hpp"
#include "engines/interior/forecast.hpp"
#include "io/problem_file.hpp"
#include "solver/method_table.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

using Rates = std::array<double, sizeof(CostModel) / sizeof(double)>;
using Clock = std::chrono::steady_clock;

constexpr double timed_seconds = 0.3;  // long beside the clock's noise
constexpr double dearest_step = 0.05;  // the set-up is repeated for every rate, so larger problems are left out
constexpr double nudge = 1e-4;         // seldom changes a choice, yet shows in work that is counted in nanoseconds
constexpr Index cold_admm_steps = 5;   // their projections have no start, so they are not like the rest
// Near the answer, steps are not like those that a choice has to weigh.
constexpr Index most_interior_steps = 8, most_cheap_steps = 200;

double seconds_since(Clock::time_point began) { return std::chrono::duration<double>(Clock::now() - began).count(); }

/// A prediction is linear in the rates, so nudging each one gives its term. The terms are scaled to add up to `total`.
void print_terms(std::string_view what, double seconds, double total, const std::function<double()>& predict) {
    const auto rates = std::bit_cast<Rates>(cost_model);
    const double base = predict();
    if (!(base > 0 && base < infinity)) return;
    fmt::print("{} {}", what, seconds);
    for (Index k = 0; k < length(rates); ++k) {
        if (rates[k] == 0) continue;
        Rates nudged = rates;
        nudged[k] *= 1 + nudge;
        cost_model = std::bit_cast<CostModel>(nudged);
        fmt::print(" {:.4g}", (predict() - base) / nudge * (total / base));
    }
    cost_model = std::bit_cast<CostModel>(rates);
    fmt::print("\n");
}

void measure_engine(const MethodEntry& entry, const Problem& problem, const Structure& structure) {
    const Settings settings{.method = std::string(entry.name), .threads = 1};
    const auto started = [&] {
        std::unique_ptr<Engine> engine = entry.create(problem, structure, settings);
        engine->start({});
        return engine;
    };
    const Clock::time_point began = Clock::now();
    const std::unique_ptr<Engine> engine = started();
    const double set_up = seconds_since(began);
    Index steps = 0;
    const Index most_steps = entry.name == "interior" ? most_interior_steps : most_cheap_steps;
    for (; steps < most_steps && !engine->status().stalled && seconds_since(began) < set_up + timed_seconds; ++steps)
        engine->step();
    const double seconds = seconds_since(began) - set_up;
    if (steps == 0) return;

    print_terms(entry.name, seconds, engine->status().work, [&] {
        const std::unique_ptr<Engine> probe = started();
        for (Index k = 0; entry.name == "admm" && k < cold_admm_steps; ++k) probe->step();
        const double before = entry.name == "admm" ? probe->status().work : 0;
        probe->step();
        return probe->status().work - before;
    });
    const auto count = static_cast<double>(steps);
    const auto admm = [&] { return admm_seconds(problem, structure, count); };
    const auto interior = [&] { return count * InteriorCosts(problem).iteration_seconds(structure); };
    if (entry.name == "admm") print_terms("admm-forecast", set_up + seconds, admm(), admm);
    if (entry.name == "interior") print_terms("interior-forecast", seconds, interior(), interior);
}

void measure_file(const std::string& path) {
    const ThreadTeam team(1);
    const Problem source = read_problem(path).problem;
    validate(source);
    const Pipeline presolved = presolve(source, PresolveOptions::off());
    const Problem& problem = presolved.result();
    const Structure structure(problem.layout, true);
    if (admm_seconds(problem, structure, 1) > dearest_step) return;
    const bool has_blocks =
        std::ranges::any_of(problem.layout->cones(), [](const Cone& cone) { return cone.order > 0; });
    for (const char* name : {"admm", "interior", "low-rank", "snca", "pdig"}) {
        const MethodEntry& entry = find_method(name);
        if (!entry.refusal(problem).empty()) continue;
        // These two project from cold, which would spoil the rates of the warm projections.
        if (has_blocks && (entry.name == "snca" || entry.name == "pdig")) continue;
        if (entry.name == "interior" && InteriorCosts(problem).iteration_seconds(structure) > dearest_step) continue;
        measure_engine(entry, problem, structure);
    }
}

}  // namespace
}  // namespace chorda

int main(int count, char** words) {
    try {
        if (count != 2) chorda::fail("usage: benchmark_costs FILE");
        chorda::measure_file(words[1]);
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "benchmark_costs: %s\n", error.what());
        return 2;
    }
}
