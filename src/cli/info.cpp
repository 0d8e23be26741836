#include <algorithm>
#include <map>

#include "base/names.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"
#include "engines/admm/admm.hpp"
#include "io/json/result_json.hpp"
#include "problem/structure.hpp"
#include "solver/presolve_options.hpp"

namespace chorda::cli {
namespace {

struct ConeTally {
    Index count = 0;
    Index rows = 0;
    Index largest = 0;  // the order of a matrix, or else the rows
};

struct BlockFacts {
    Index number;  // among all cones, from 1, as SDPA counts its blocks
    Index order;
    Index entries;
    Index cliques;
    Index largest_clique;
    std::string reason;
};

struct Facts {
    std::map<ConeKind, ConeTally> cones;
    std::vector<std::string> presolve;
    std::vector<BlockFacts> blocks;  // after presolve
};

bool is_matrix(ConeKind kind) { return Cone{kind}.is_block(); }

BlockFacts block_facts(const Structure& structure, const Cone& cone, Index k) {
    const BlockPlan plan = structure.plan(k, admm_clique_cost(cone));
    BlockFacts facts{k + 1, cone.order, cone.is_sparse() ? cone.position_count() : cone.size,
                     1,     cone.order, plan.reason()};
    if (plan.splits()) {
        facts.cliques = plan.nodes.count();
        facts.largest_clique = plan.largest_clique();
    }
    return facts;
}

Facts gather_facts(const Problem& problem, const Settings& settings) {
    validate(problem);
    Facts facts;
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.size == 0) continue;
        ConeTally& tally = facts.cones[cone.kind];
        ++tally.count;
        tally.rows += cone.size;
        tally.largest = std::max(tally.largest, is_matrix(cone.kind) ? cone.order : cone.size);
    }
    const Pipeline presolved = presolve(problem, presolve_options(settings));
    facts.presolve = presolved.describe();
    const LayoutPtr& layout = presolved.result().layout;
    const Structure structure(layout, true);
    for (Index k = 0; k < layout->count(); ++k) {
        const Cone& cone = layout->cone(k);
        if (is_matrix(cone.kind) && cone.order > 0) facts.blocks.push_back(block_facts(structure, cone, k));
    }
    return facts;
}

template <typename Items, typename Describe>
std::string json_list(const Items& items, const Describe& describe) {
    return "[" + join(items, ", ", describe) + "]";
}

void print_facts_json(const ProblemFile& file, const Facts& facts) {
    const Problem& problem = file.problem;
    const auto cone_json = [](const std::pair<const ConeKind, ConeTally>& cones) {
        return fmt::format(R"({{"kind": "{}", "count": {}, "rows": {}, "largest": {}}})", name_of(cones.first),
                           cones.second.count, cones.second.rows, cones.second.largest);
    };
    const auto block_json = [](const BlockFacts& block) {
        return fmt::format(R"({{"block": {}, "order": {}, "entries": {}, "decomposed": {}, "cliques": {}, )"
                           R"("largest_clique": {}, "reason": {}}})",
                           block.number, block.order, block.entries, block.cliques > 1, block.cliques,
                           block.largest_clique, json_string(block.reason));
    };
    fmt::print(R"({{"format": "{}", "variables": {}, "rows": {}, "nonzeros": {}, "quadratic_nonzeros": {}, )"
               R"("dualized": {}, "cones": {}, "presolve": {}, "blocks": {}}})"
               "\n",
               file.format, problem.variables(), problem.rows(), problem.a.nonzeros(), problem.p.nonzeros(),
               problem.convention.dualized, json_list(facts.cones, cone_json), json_list(facts.presolve, json_string),
               json_list(facts.blocks, block_json));
}

std::string describe_tally(ConeKind kind, const ConeTally& tally) {
    const std::string rows = counted(tally.rows, "row");
    if (Cone{kind}.is_separable()) return fmt::format("{}: {}", name_of(kind), rows);
    return fmt::format("{}: {} of {} {}{}, {}", name_of(kind), counted(tally.count, is_matrix(kind) ? "block" : "cone"),
                       is_matrix(kind) ? "order" : "size", tally.count > 1 ? "up to " : "", tally.largest, rows);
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
    const Facts facts =
        about_file(arguments.problem, [&] { return gather_facts(compress_blocks(file.problem), arguments.settings); });
    (arguments.json ? print_facts_json : print_facts)(file, facts);
    return exit_success;
}

}  // namespace chorda::cli
