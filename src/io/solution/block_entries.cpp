#include "io/solution/block_entries.hpp"

#include <numeric>

#include "chordal/decomposition.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

Cone chordal_extension_of(const Cone& block) {
    const BlockOrderings orderings(block);
    return extended_block(
        orderings.tree(orderings.plan([](Index order, Index) { return square(static_cast<double>(order)); })));
}

}  // namespace

double factor_entry(const DenseMatrix& factor, Position position) {
    const ConstSpan left = factor.column(position.row);
    return std::inner_product(left.begin(), left.end(), factor.column(position.column).begin(), 0.0);
}

void for_each_block_entry(const Point& point, Part part, Index cone, DualForm form,
                          const std::function<void(Position, double)>& visit) {
    const Cone& block = point.layout->cone(cone);
    if (part == Part::y && block.is_sparse()) {
        if (form == DualForm::dense) {
            const DenseMatrix matrix = dual_matrix(point, cone);
            Cone::psd(block.order).for_each_position([&](Index, Position at) { visit(at, matrix(at.row, at.column)); });
            return;
        }
        // A low-rank engine keeps the problem's pattern, whose entries alone would not prove that a completion exists.
        const auto factor = point.factors.find(cone);
        if (factor != point.factors.end() && point.layout->tree(cone) == nullptr && !exact_clique_tree(block)) {
            chordal_extension_of(block).for_each_position(
                [&](Index, Position at) { visit(at, factor_entry(factor->second, at)); });
            return;
        }
    }
    const ConstSpan values = point.layout->part(part == Part::y ? point.y : point.s, cone);
    block.for_each_position([&](Index k, Position at) {
        if (part == Part::y || values[k] != 0 || at.row == at.column) visit(at, values[k] / at.packing());
    });
}

}  // namespace chorda
