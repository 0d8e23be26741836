#include <chorda/distributed.hpp>

#include "base/threads.hpp"
#include "common/caller_arrays.hpp"
#include "common/named_settings.hpp"
#include "io/checkpoint_file.hpp"
#include "io/parts/sdpa_shard.hpp"
#include "io/parts/solution_parts.hpp"
#include "io/solution/block_entries.hpp"
#include "io/text/agreement.hpp"
#include "solver/over_ranks.hpp"

namespace chorda::distributed {
namespace {

// Runs work that does not communicate, and throws the lowest rank's Error on all.
void check_together(Communicator& ranks, const std::function<void()>& work) {
    std::string fault;
    try {
        work();
    } catch (const Error& error) {
        fault = ranks.is_root() ? error.what() : fmt::format("rank {}: {}", ranks.rank(), error.what());
    }
    for (const std::string& message : from_every_rank(ranks, fault)) {
        if (!message.empty()) throw Error(message);
    }
}

ProblemShard copy_part(Communicator& ranks, Part part) {
    Index variables = part.variables;
    Indices sizes = part.block_sizes;
    broadcast_values(ranks, variables, sizes);
    FileEntries entries;
    check_together(ranks, [&] {
        if (variables != part.variables || sizes != part.block_sizes)
            fail("the number of variables or the block sizes are not those of rank 0");
        if (variables < 0) fail("there are {} variables; a count cannot be negative", variables);
        if (part.c.size() != part.c_indices.size())
            fail("c has {} entries, and c_indices {}", part.c.size(), part.c_indices.size());
        if (!part.imaginary_parts.empty() && part.imaginary_parts.size() != part.entries.size())
            fail("there are {} entries, and {} imaginary parts", part.entries.size(), part.imaginary_parts.size());
        validate_finite(part.c, "c");
        for (const Index j : part.c_indices) {
            if (j < 0 || j >= variables) fail("c_indices has {}, outside 0 to {}", j, variables - 1);
        }
        entries =
            copy_entries({variables, nullptr, length(sizes), sizes.data(), length(part.entries), part.entries.data()},
                         part.imaginary_parts.empty() ? nullptr : part.imaginary_parts.data());
    });
    part.entries = std::vector<chorda_entry>();
    ProblemShard shard = make_sdpa_shard(variables, sizes, std::move(entries), Duplicates::sum, "entries", ranks);
    for (Index k = 0; k < length(part.c); ++k)
        shard.entries.push_back({ProblemShard::cost, static_cast<std::int32_t>(part.c_indices[k]), 0, 0, part.c[k]});
    return shard;
}

void add_own_numbers(const Point& point, bool has_hermitian, Result& result) {
    const Layout& layout = *point.layout;
    std::vector<char> is_own(point.x.size(), 1);
    if (layout.is_part()) layout.subdomain()->columns.clear_ghosts(is_own);
    for (Index j = 0; j < length(point.x); ++j) {
        if (is_own[j] == 0) continue;
        result.x_indices.push_back(layout.whole_column(j));
        result.x.push_back(point.x[j]);
    }
    for (const auto part : {chorda::Part::s, chorda::Part::y}) {
        for (Index k = 0; k < layout.count(); ++k) {
            for_each_sdpa_entry(point, part, k, DualForm::pattern, [&](Position at, Complex value) {
                result.entries.push_back(
                    {part == chorda::Part::s ? 1 : 2, layout.whole_cone(k), at.row, at.column, value.real()});
                if (has_hermitian) result.imaginary_parts.push_back(value.imag());
            });
        }
    }
}

}  // namespace

Result solve(Communicator& ranks, Part part, const Options& options) {
    std::map<std::string, std::string> named = options.settings;
    std::string checkpoint = options.checkpoint;
    broadcast_values(ranks, named, checkpoint);
    Settings settings;
    std::optional<OutputFile> output;
    check_together(ranks, [&] {
        for (const auto& [name, value] : named) settings = with_setting(settings, name, value);
        wish_for_parts(settings);  // which checks the method's name
        if (ranks.is_root() && !options.output.empty()) output.emplace(options.output);
    });
    settings.ranks = &ranks;
    settings.cores = Cores::find(ranks);
    const ThreadTeam team(settings.cores.shared_threads(settings.threads));

    ProblemShard shard = copy_part(ranks, std::move(part));
    const bool has_hermitian = std::ranges::any_of(shard.cones, &Cone::is_hermitian);
    const bool needs_whole = on_any(ranks, ranks.is_root() && !checkpoint.empty() && is_whole_checkpoint(checkpoint));
    ProblemFile file{needs_whole ? gather_problem(ranks, std::move(shard)) : take_shards(std::move(shard), settings),
                     "SDPA"};

    Callbacks callbacks{.interrupted = options.interrupted};
    if (options.log && ranks.is_root()) callbacks.log = [&](std::string_view line) { options.log(std::string(line)); };
    Beginning beginning;
    if (!checkpoint.empty() && (ranks.is_root() || file.problem.is_part())) {
        beginning.resumed = read_checkpoint(checkpoint, file.problem);
        callbacks.checkpoint = checkpoint_writer(checkpoint, file.problem, callbacks.log);
    }
    const Solution solution = solve_over_ranks(file.problem, settings, callbacks, std::move(beginning));
    write_solution_from_ranks(output, file, solution, DualForm::automatic);

    const Measures& measures = solution.measures;
    Result result{static_cast<chorda_status>(solution.status),
                  solution.method,
                  measures.primal_objective,
                  measures.dual_objective,
                  measures.primal_residual,
                  measures.dual_residual,
                  measures.gap,
                  solution.iterations,
                  solution.seconds,
                  solution.diagnosis};
    if (solution.point.layout) add_own_numbers(solution.point, has_hermitian, result);
    on_any(ranks, false);  // no rank returns an answer unless all do
    return result;
}

}  // namespace chorda::distributed
