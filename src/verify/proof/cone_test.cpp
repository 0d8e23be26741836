#include "verify/proof/cone_test.hpp"

#include "base/watch.hpp"
#include "chordal/clique_tree.hpp"

namespace chorda {
namespace {

bool is_in_second_order_cone(std::span<const Ball> values, bool is_strict) {
    BallSum excess;
    for (Index i = 0; i < length(values); ++i) excess.add_product(i == 0 ? values[i] : -values[i], values[i]);
    return values[0].lower() >= 0 && (is_strict ? excess.value().lower() > 0 : excess.value().lower() >= 0);
}

}  // namespace

ConeTest::ConeTest(LayoutPtr layout, const std::vector<bool>& completes, bool is_strict)
    : layout_(std::move(layout)), is_strict_(is_strict) {
    for (Index k = 0; k < length(completes); ++k) {
        if (!completes[k] || !layout_->cone(k).is_sparse()) continue;
        std::shared_ptr<const CliqueTree> tree =
            layout_->tree(k) != nullptr ? layout_->trees()[k] : exact_clique_tree(layout_->cone(k));
        if (tree) trees_[k] = std::move(tree);
    }
}

bool ConeTest::holds(const Balls& values) {
    for (Index turn = 0; turn < layout_->count(); ++turn) {
        const Index k = (first_cone_ + turn) % layout_->count();
        if (holds_in(k, std::span(values).subspan(layout_->first_row(k), layout_->cone(k).size))) continue;
        first_cone_ = k;
        return false;
    }
    return true;
}

bool ConeTest::holds_in(Index k, std::span<const Ball> values) {
    const Cone& cone = layout_->cone(k);
    if (cone.is_zero() || values.empty()) return true;
    if (cone.is_nonnegative())
        return std::ranges::all_of(values,
                                   [&](Ball value) { return is_strict_ ? value.lower() > 0 : value.lower() >= 0; });
    if (!cone.is_block()) return is_in_second_order_cone(values, is_strict_);
    Watch::poll();
    if (!trees_.contains(k)) return holds_in_block(cone, values, cone.is_sparse() ? sparse_tests_[k] : whole_test_);

    // Grone, Johnson, Sá and Wolkowicz, "Positive definite completions of partial Hermitian matrices", Theorem 7.
    const VertexLists& cliques = trees_[k]->cliques;
    CliqueRows rows(cone);
    Balls copies;
    for (Index clique = 0; clique < cliques.count(); ++clique) {
        copies.clear();
        for (const Index row : rows.of(cliques[clique])) copies.push_back(values[row]);
        if (!holds_in_block(cone.of_order(length(cliques[clique])), copies, whole_test_)) return false;
    }
    return true;
}

// A Hermitian block is tested in its real form, where a vertex has two rows side by side.
bool ConeTest::holds_in_block(const Cone& block, std::span<const Ball> values, DefinitenessTest& test) const {
    const Index parts = block.parts();
    SparseMatrix triangle(parts * block.order, parts * block.order);
    Vector radii;
    for (Vector* list : {&triangle.value, &radii}) list->reserve(parts * block.size + block.order);
    triangle.row.reserve(radii.capacity());
    const auto add = [&](Index i, Index j, Ball entry) {
        triangle.row.push_back(i);
        triangle.value.push_back(entry.mid);
        radii.push_back(entry.radius);
        triangle.start[j + 1] = length(radii);
    };
    std::vector<std::pair<Index, Position>> column;
    const auto add_second_column = [&] {
        for (const auto& [row, at] : column) {
            if (at.row != at.column) add(2 * Index{at.row}, 2 * Index{at.column} + 1, -values[row + 1]);
            add(2 * Index{at.row} + 1, 2 * Index{at.column} + 1, values[row]);
        }
        column.clear();
    };
    block.for_each_position([&](Index row, Position at) {
        if (at.row == at.column) add_second_column();
        add(parts * at.row, parts * at.column, values[row]);
        if (block.has_imaginary_part(at)) add(parts * at.row + 1, parts * at.column, values[row + 1]);
        if (block.is_hermitian()) column.emplace_back(row, at);
    });
    add_second_column();
    return test.holds(std::move(triangle), radii, !is_strict_);
}

}  // namespace chorda
