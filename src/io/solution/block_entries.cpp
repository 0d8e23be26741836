#include "io/solution/block_entries.hpp"

#include "chordal/decomposition.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

Cone chordal_extension_of(const Cone& block, const SplitBlock* split) {
    const BlockOrderings orderings(block, split);
    const BlockPlan plan = orderings.plan([](CliqueSizes clique) { return square(static_cast<double>(clique.order)); });
    return extended_block(orderings.tree(plan), block, split != nullptr);
}

}  // namespace

void for_each_block_entry(const Point& point, Part part, Index cone, DualForm form,
                          const std::function<void(Position, Complex)>& visit_whole) {
    const Cone& block = point.layout->cone(cone);
    const SplitBlock* split = point.layout->split(cone);
    const auto visit = [&](Position at, Complex value) {
        if (split == nullptr) return visit_whole(at, value);
        if (split->owns(at)) visit_whole({split->vertices[at.column], split->vertices[at.row]}, value);
    };
    if (part == Part::y && block.is_sparse()) {
        if (form == DualForm::dense) {
            return with_entry_type(block, [&]<typename T>(T) {
                const Dense<T> matrix = dual_matrix<T>(point, cone);
                block.whole().for_each_position([&](Index, Position at) { visit(at, matrix(at.row, at.column)); });
            });
        }
        // A low-rank engine keeps the problem's pattern, whose entries alone would not prove that a completion exists.
        const auto factor = point.factors.find(cone);
        if (factor != point.factors.end() && point.layout->tree(cone) == nullptr &&
            (split != nullptr || !exact_clique_tree(block))) {
            chordal_extension_of(block, split).for_each_position([&](Index, Position at) {
                visit(at, factor_entry(block, factor->second, at));
            });
            return;
        }
    }
    const ConstSpan values = point.layout->part(part == Part::y ? point.y : point.s, cone);
    block.for_each_position([&](Index k, Position at) {
        const Complex value = block.entry(values, k, at);
        if (part == Part::y || value != 0.0 || at.row == at.column) visit(at, value);
    });
}

void for_each_sdpa_entry(const Point& point, Part part, Index cone, DualForm form,
                         const std::function<void(Position, Complex)>& visit) {
    const Layout& layout = *point.layout;
    if (layout.cone(cone).is_block()) return for_each_block_entry(point, part, cone, form, visit);
    const ConstSpan diagonal = layout.part(part == Part::s ? point.s : point.y, cone);
    for (Index i = 0; i < length(diagonal); ++i) {
        const Index row = layout.is_part() ? layout.subdomain()->row_numbers.at(cone)[i] : i;
        visit(Position::of(row, row), diagonal[i]);
    }
}

}  // namespace chorda
