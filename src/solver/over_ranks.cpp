#include "solver/over_ranks.hpp"

#include <fmt/format.h>
#include <utility>

#include "base/memory.hpp"
#include "base/threads.hpp"
#include "network/packet.hpp"
#include "problem/parts/division.hpp"
#include "problem/parts/point_shard.hpp"
#include "solver/method_table.hpp"
#include "solver/service.hpp"

namespace chorda {
namespace {

// What the leanest engine takes in one process, for each entry of the data, with a quarter to spare.
constexpr double whole_bytes_per_entry = 500;

Solution run_solver(Solver solver, Beginning beginning, const Callbacks& callbacks) {
    if (beginning.start) solver.warm_start(std::move(*beginning.start));
    if (beginning.resumed) solver.resume_from(std::move(*beginning.resumed));
    return solver.solve(callbacks);
}

Solution solve_in_parts(const Problem& part, Settings settings, Callbacks callbacks, Beginning beginning) {
    Communicator& ranks = *std::exchange(settings.ranks, &one_rank());
    settings.threads = settings.cores.shared_threads(settings.threads);
    const bool has_log = on_any(ranks, ranks.is_root() && callbacks.log);
    if (!ranks.is_root()) {
        callbacks.progress = {};
        callbacks.log = {};
        if (has_log) callbacks.log = [](std::string_view) {};
    }
    return run_solver(Solver(part, std::move(settings)), std::move(beginning), callbacks);
}

Solution solve_whole(const Problem& problem, Settings settings, const Callbacks& callbacks, Beginning beginning,
                     std::optional<Solution> in_parts) {
    Communicator& ranks = *settings.ranks;
    Solution solution;
    if (ranks.is_root()) {
        if (settings.threads == 0) settings.threads = settings.cores.usual;
        Solver solver(problem, std::move(settings));
        if (in_parts) solver.take_over(std::move(*in_parts));
        solution = run_solver(std::move(solver), std::move(beginning), callbacks);
        stop_workers(ranks);
    } else {
        const ThreadTeam team(settings.cores.shared_threads(settings.threads));
        serve(ranks, callbacks.interrupted);
    }
    return solution;
}

}  // namespace

InParts wish_for_parts(const Settings& settings) {
    if (settings.ranks->size() == 1 || !find_method(settings.method).takes_parts || !settings.chordal ||
        settings.presolve == "full")
        return InParts::never;
    return settings.presolve == "off" ? InParts::always : InParts::if_large;
}

Problem take_shards(ProblemShard shard, Settings& settings) {
    Communicator& ranks = *settings.ranks;
    const Index entries = count_over(ranks, length(shard.entries));
    settings.may_gather =
        !on_any(ranks, ranks.is_root() && whole_bytes_per_entry * static_cast<double>(entries) > memory_limit());
    const InParts wish = wish_for_parts(settings);
    const bool must = wish == InParts::always || (wish == InParts::if_large && !settings.may_gather);
    Index order = 0;
    for (const Cone& cone : shard.cones) order += cone.order;
    if (must || (wish == InParts::if_large && order >= least_order_in_parts)) {
        Dissection dissection(shard, ranks);
        if (must || dissection.is_thin()) return divide(std::move(shard), std::move(dissection.division), ranks);
    }
    return gather_problem(ranks, std::move(shard));
}

Solution solve_over_ranks(Problem& problem, const Settings& settings, const Callbacks& callbacks, Beginning beginning) {
    Communicator& ranks = *settings.ranks;
    Solution solution;
    if (!problem.is_part()) {
        solution = solve_whole(problem, settings, callbacks, std::move(beginning), {});
    } else {
        solution = solve_in_parts(problem, settings, callbacks, std::move(beginning));
        // Presolve, and the engines that need one rank, may still mend a dead end.
        const bool may_be_mended =
            solution.status == Status::stalled && settings.may_gather && wish_for_parts(settings) == InParts::if_large;
        if (solution.needs_whole || may_be_mended) {
            if (callbacks.log && ranks.is_root()) callbacks.log("the problem moves to rank 0");
            const Index iterations = solution.iterations;
            const double seconds = solution.seconds;
            solution.point = solution.needs_whole && solution.point.layout ? gather_point(solution.point) : Point();
            if (!solution.needs_whole) solution.method.clear();
            problem = gather_problem(ranks, shard_of(std::exchange(problem, {})));
            Settings rest = settings;
            rest.time_limit = std::max(0.0, settings.time_limit - seconds);
            rest.max_iterations -= iterations;
            solution = solve_whole(problem, rest, callbacks, {}, std::move(solution));
            solution.iterations += iterations;
            solution.seconds += seconds;
        }
    }
    broadcast_values(ranks, solution.status, solution.measures, solution.method, solution.iterations, solution.seconds,
                     solution.setup_seconds, solution.least_tolerance, solution.diagnosis);
    return solution;
}

}  // namespace chorda
