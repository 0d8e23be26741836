#include "applications/problem_facts.hpp"

#include <fmt/format.h>

#include "base/names.hpp"
#include "engines/admm/admm.hpp"
#include "io/json/result_json.hpp"
#include "problem/structure.hpp"
#include "solver/presolve_options.hpp"

namespace chorda {
namespace {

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

}  // namespace

Facts gather_facts(const Problem& given, const Settings& settings) {
    validate(given);
    const Problem problem = compress_blocks(given);
    Facts facts;
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.size == 0) continue;
        ConeTally& tally = facts.cones[cone.kind];
        ++tally.count;
        tally.rows += cone.size;
        tally.largest = std::max(tally.largest, cone.is_block() ? cone.order : cone.size);
    }
    const Pipeline presolved = presolve(problem, presolve_options(settings));
    facts.presolve = presolved.describe();
    const LayoutPtr& layout = presolved.result().layout;
    const Structure structure(layout, true);
    for (Index k = 0; k < layout->count(); ++k) {
        const Cone& cone = layout->cone(k);
        if (cone.is_block() && cone.order > 0) facts.blocks.push_back(block_facts(structure, cone, k));
    }
    return facts;
}

std::string facts_json(const ProblemFile& file, const Facts& facts) {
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
    return fmt::format(R"({{"format": "{}", "variables": {}, "rows": {}, "nonzeros": {}, "quadratic_nonzeros": {}, )"
                       R"("dualized": {}, "cones": {}, "presolve": {}, "blocks": {}}})",
                       file.format, problem.variables(), problem.rows(), problem.a.nonzeros(), problem.p.nonzeros(),
                       problem.convention.dualized, json_items(facts.cones, cone_json),
                       json_items(facts.presolve, json_string), json_items(facts.blocks, block_json));
}

}  // namespace chorda
