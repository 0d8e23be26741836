#include <algorithm>

#include "applications/problem_facts.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"

namespace chorda::cli {
namespace {

std::string describe_tally(ConeKind kind, const ConeTally& tally) {
    const std::string rows = counted(tally.rows, "row");
    if (Cone{kind}.is_separable()) return fmt::format("{}: {}", name_of(kind), rows);
    return fmt::format("{}: {} of {} {}{}, {}", name_of(kind),
                       counted(tally.count, Cone{kind}.is_block() ? "block" : "cone"),
                       Cone{kind}.is_block() ? "order" : "size", tally.count > 1 ? "up to " : "", tally.largest, rows);
}

void print_block(const BlockFacts& block) {
    const std::string outcome = block.cliques > 1 ? fmt::format("decomposed into {} cliques of order up to {}",
                                                                block.cliques, block.largest_clique)
                                                  : "kept whole";
    print_field(fmt::format("block {}", block.number), fmt::format("order {}, {} in its triangle; {}", block.order,
                                                                   counted(block.entries, "position"), outcome));
    print_field("", block.reason);
}

// Of many blocks, shows the largest and sums up the rest.
void print_blocks(std::vector<BlockFacts> blocks) {
    constexpr Index most_shown = 12;
    if (length(blocks) > most_shown) std::ranges::stable_sort(blocks, std::greater(), &BlockFacts::order);
    Index decomposed = 0;
    Index cliques = 0;
    for (Index k = 0; k < length(blocks); ++k) {
        if (k < most_shown) {
            print_block(blocks[k]);
        } else if (blocks[k].cliques > 1) {
            ++decomposed;
            cliques += blocks[k].cliques;
        }
    }
    const Index others = length(blocks) - most_shown;
    if (others <= 0) return;
    print_field("other blocks",
                fmt::format("{} of order up to {}: {} kept whole, {} decomposed into {} (--json lists all)", others,
                            blocks[most_shown].order, others - decomposed, decomposed, counted(cliques, "clique")));
}

void print_facts(const ProblemFile& file, const Facts& facts) {
    const Problem& problem = file.problem;
    print_field("format", file.format + (problem.convention.dualized ? " (the sizes are those of its dual)" : ""));
    print_field("variables", std::to_string(problem.variables()));
    print_field("rows", std::to_string(problem.rows()));
    print_field("nonzeros", problem.is_quadratic()
                                ? fmt::format("{} in A, {} in P's triangle", problem.a.nonzeros(), problem.p.nonzeros())
                                : std::to_string(problem.a.nonzeros()));
    const char* label = "cones";
    for (const auto& [kind, tally] : facts.cones) print_field(std::exchange(label, ""), describe_tally(kind, tally));
    label = "presolve";
    for (const std::string& line : facts.presolve) print_field(std::exchange(label, ""), line);
    print_blocks(facts.blocks);
}

}  // namespace

int run_info(const Arguments& arguments) {
    const ProblemFile file = load_problem(arguments);
    const Facts facts = about_file(arguments.problem, [&] { return gather_facts(file.problem, arguments.settings); });
    arguments.json ? fmt::print("{}\n", facts_json(file, facts)) : print_facts(file, facts);
    return exit_success;
}

}  // namespace chorda::cli
