#include "problem/structure.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

Structure::Structure(LayoutPtr layout, bool decompose) : layout_(std::move(layout)), decompose_(decompose) {}

BlockPlan Structure::plan(Index cone, const CliqueCost& cost) const {
    const Cone& block = layout_->cone(cone);
    if (const SplitBlock* split = layout_->split(cone); split != nullptr || (decompose_ && block.is_sparse()))
        return orderings_.try_emplace(cone, block, split).first->second.plan(cost);
    BlockPlan whole;
    whole.whole_cost = cost({block.order});
    return whole;
}

LayoutPtr Structure::extend(const std::function<CliqueCost(Index)>& cost_of, Reordering reordering) const {
    if (layout_->is_part() ? layout_->subdomain()->has_cliques
                           : std::ranges::none_of(layout_->cones(), &Cone::is_sparse))
        return layout_;
    std::vector<Cone> cones;
    Layout::Trees trees(layout_->count());
    for (Index k = 0; k < layout_->count(); ++k) {
        const Cone& cone = layout_->cone(k);
        const bool is_split = layout_->split(k) != nullptr;
        if (!cone.is_sparse() && !is_split) {
            cones.push_back(cone);
        } else if (const BlockPlan chosen = plan(k, cost_of(k)); is_split || chosen.splits()) {
            trees[k] = std::make_shared<const CliqueTree>(orderings_.at(k).tree(chosen, cost_of(k), reordering));
            cones.push_back(extended_block(*trees[k], cone, is_split));
        } else {
            require_memory(200 * static_cast<double>(cone.whole().size),
                           fmt::format("keeping a PSD block of order {} whole", cone.order));
            cones.push_back(cone.whole());
        }
    }
    return make_layout(std::move(cones), std::move(trees), layout_->subdomain());
}

double admm_setup_seconds(const Problem& problem) {
    constexpr double most_products = 300;  // per entry; beyond them conjugate gradients take over
    Vector by_rows(problem.rows(), 0.0);
    Vector by_columns(problem.variables(), 0.0);
    problem.a.for_each([&](Index i, Index j, double) {
        ++by_rows[i];
        ++by_columns[j];
    });
    return cost_model.admm_setup_product * std::min({dot(by_rows, by_rows), dot(by_columns, by_columns),
                                                     most_products * static_cast<double>(problem.a.nonzeros())});
}

std::string describe_blocks(const Layout& layout) {
    Index blocks = 0;
    Index cliques = 0;
    Index largest = 0;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!layout.cone(k).is_block()) continue;
        const CliqueTree* tree = layout.tree(k);
        blocks += layout.split(k) == nullptr || layout.ranks().is_root() ? 1 : 0;
        cliques += tree != nullptr ? tree->count() : 1;
        largest = std::max(largest, tree != nullptr ? tree->largest() : layout.cone(k).order);
    }
    blocks = count_over(layout.ranks(), blocks);
    cliques = count_over(layout.ranks(), cliques);
    largest = static_cast<Index>(max_over(layout.ranks(), static_cast<double>(largest)));
    const std::string ranks = layout.is_part() ? fmt::format(", over {} ranks", layout.ranks().size()) : "";
    if (blocks == 0) return "no PSD block" + ranks;
    const std::string counted = fmt::format("{} PSD block{}", blocks, blocks == 1 ? "" : "s");
    if (cliques == blocks) return fmt::format("{} of order up to {}, kept whole{}", counted, largest, ranks);
    return fmt::format("{} as {} cliques of order up to {}{}", counted, cliques, largest, ranks);
}

}  // namespace chorda
