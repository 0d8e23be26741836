// The entry to the incremental methods. It sits above them because three baselines project with the conic solver.
#include "base/error.hpp"
#include "base/names.hpp"
#include "composite/incremental/method.hpp"
#include "problem/problem_builder.hpp"
#include "solver/adapters/incremental_rank.hpp"
#include "solver/solver.hpp"

namespace chorda::composite {
namespace {

constexpr double projection_tolerance = 1e-6;  // far below what the methods that project reach

/// Projects on the linear rows and the box. Only c changes between calls, so the solver keeps its set-up.
class FeasibleSet {
public:
    FeasibleSet(const IncrementalProblem& problem, Index threads)
        : solver_(projection_problem(problem), {.tolerance = projection_tolerance, .threads = threads}) {}

    bool project(Vector& x) {
        Problem problem = solver_.problem();
        for (Index j = 0; j < length(x); ++j) problem.c[j] = -x[j];
        solver_.update(std::move(problem));
        const Solution solution = solver_.solve();
        if (solution.status == Status::optimal) x = solution.point.x;
        return solution.status == Status::optimal;
    }

private:
    static Problem projection_problem(const IncrementalProblem& problem) {
        ProblemBuilder builder;
        builder.add_variables(problem.size);
        const Index equal = problem.equalities > 0 ? builder.add_cone(Cone::zero(problem.equalities)) : -1;
        const Index inequalities = length(problem.b) - problem.equalities;
        const Index less = inequalities > 0 ? builder.add_cone(Cone::nonnegative(inequalities)) : -1;
        const auto add = [&](Index row, Index column, double value) {
            const bool is_equality = row < problem.equalities;
            builder.add_entry(is_equality ? equal : less, is_equality ? row : row - problem.equalities, column, value);
        };
        if (problem.a) entries_of(*problem.a).for_each(add);
        for (Index row = 0; row < length(problem.b); ++row) add(row, ProblemBuilder::right_side, problem.b[row]);
        Vector lower;
        Vector upper;
        domain_bounds(problem, lower, upper);
        for (Index j = 0; j < problem.size; ++j) {
            builder.add_quadratic(j, j, 1);
            for (const auto& [sign, bound] : {std::pair{-1.0, -lower[j]}, {1.0, upper[j]}}) {
                if (bound == infinity) continue;
                const Index cone = builder.add_cone(Cone::nonnegative(1));
                builder.add_entry(cone, 0, j, sign);
                builder.add_entry(cone, 0, ProblemBuilder::right_side, bound);
            }
        }
        return builder.build();
    }

    Solver solver_;
};

std::unique_ptr<IncrementalMethod> make_with_projection(const IncrementalProblem& problem,
                                                        const IncrementalOptions& options) {
    Vector lower;
    Vector upper;
    if (!domain_bounds(problem, lower, upper))
        fail("the method {} takes only a box as the domain; use pdig", options.method);
    const auto set = std::make_shared<FeasibleSet>(problem, options.threads);
    return make_projected(problem, options, [set](Vector& x) { return set->project(x); });
}

struct IncrementalEntry {
    std::string_view name;
    IncrementalFactory* make;
    bool takes_cones;
    bool takes_constraints;
    bool takes_maps;
    bool takes_ranks = false;
};

// `auto` is the first that takes the problem.
constexpr IncrementalEntry incremental_table[] = {
    {"pdig", make_pdig, true, false, false, true},
    {"mirror-descent", make_mirror_descent, false, true, false},
    {"air-ig", make_regularized, true, true, false, true},
    {"pair-ig", make_regularized, true, true, true, true},
    {"huber", make_huber, false, false, false},
    {"pdsg", make_pdsg, true, false, false},
    {"projected-ig", make_with_projection, false, false, false},
    {"prox-iag", make_with_projection, false, false, false},
    {"saga", make_with_projection, false, false, false},
};

const char* unfit_part(const IncrementalEntry& entry, const Totals& totals, Index ranks) {
    if (!entry.takes_maps && totals.maps > 0) return "a variational inequality";
    if (!entry.takes_constraints && totals.constraints > 0) return "constraints that are functions";
    if (!entry.takes_ranks && ranks > 1) return "several ranks";
    return !entry.takes_cones && totals.cones > 0 ? "cones" : nullptr;
}

const IncrementalEntry& choose_incremental(const Totals& totals, Index ranks, std::string_view name) {
    const IncrementalEntry& fitting =
        *std::ranges::find_if(incremental_table, [&](const auto& entry) { return !unfit_part(entry, totals, ranks); });
    if (name == "auto") return fitting;
    const IncrementalEntry* entry = find_named(incremental_table, name);
    if (entry == nullptr)
        fail("there is no incremental method '{}'; the methods are auto, {}", name, names_of(incremental_table));
    if (const char* part = unfit_part(*entry, totals, ranks))
        fail("the method {} cannot take {}; use {}", name, part, fitting.name);
    return *entry;
}

}  // namespace

std::unique_ptr<IncrementalMethod> make_named(const IncrementalProblem& problem, const IncrementalOptions& options) {
    return find_named(incremental_table, options.method)->make(problem, options);
}

Result solve(const IncrementalProblem& problem, const IncrementalOptions& options) {
    validate(problem, options);
    Communicator& ranks = ranks_of(options);
    const Totals totals = totals_of(problem, ranks);
    const IncrementalEntry& entry = choose_incremental(totals, ranks.size(), options.method);
    IncrementalOptions chosen = options;
    chosen.method = entry.name;
    return run(entry.name, chosen, [&] { return entry.make(problem, chosen); });
}

}  // namespace chorda::composite
