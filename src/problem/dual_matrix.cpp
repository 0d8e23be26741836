#include "problem/dual_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "chordal/completion.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

CliqueTree single_clique(Index order) {
    CliqueTree tree{{{0, order}, Vertices(order)}, {-1}, Vertices(order, 0)};
    std::iota(tree.cliques.items.begin(), tree.cliques.items.end(), 0);
    return tree;
}

}  // namespace

bool has_completion(const Point& point, Index cone) {
    const Cone& block = point.layout->cone(cone);
    if (point.factors.contains(cone) || point.layout->tree(cone) != nullptr) return true;
    return point.layout->split(cone) == nullptr && (!block.is_sparse() || exact_clique_tree(block));
}

DenseMatrix dual_factor(const Point& point, Index cone) {
    if (const auto known = point.factors.find(cone); known != point.factors.end()) return known->second;
    const Cone& block = point.layout->cone(cone);
    const ConstSpan values = point.layout->part(point.y, cone);
    if (const SplitBlock* split = point.layout->split(cone))
        return completion_factor(*point.layout->tree(cone), block, values, split);
    if (block.order == 0) return {};
    if (!block.is_sparse()) return completion_factor(single_clique(block.order), block, values);
    if (const CliqueTree* tree = point.layout->tree(cone)) return completion_factor(*tree, block, values);
    if (const auto tree = exact_clique_tree(block)) return completion_factor(*tree, block, values);
    if (max_abs(values) == 0) return {0, block.order};
    fail("the dual matrix of cone {} is given on a pattern that is not chordal, so it cannot be completed", cone);
}

template <typename T>
Dense<T> dual_matrix(const Point& point, Index cone) {
    const Cone& block = point.layout->cone(cone);
    const ConstSpan values = point.layout->part(point.y, cone);
    require_memory(1.5 * sizeof(T) * square(static_cast<double>(block.order)),
                   fmt::format("the dense dual matrix of order {}", block.order));
    Dense<T> matrix(block.order, block.order);
    if (block.is_sparse()) {
        const DenseMatrix parts = dual_factor(point, cone);
        Dense<T> factor(parts.rows / block.parts(), parts.columns);
        std::ranges::copy(parts.values, reinterpret_cast<double*>(factor.data()));
        for (T& value : factor.values) value = conjugate(value);
        outer_product(matrix, factor, Form::transposed);
    }
    // The known entries stay exactly as they were verified.
    block.for_each_position([&](Index k, Position at) {
        if constexpr (is_complex<T>) {
            matrix(at.row, at.column) = block.entry(values, k, at);
        } else {
            matrix(at.row, at.column) = values[k] / at.packing();
        }
    });
    mirror_lower(matrix);
    return matrix;
}

template Dense<double> dual_matrix(const Point&, Index);
template Dense<Complex> dual_matrix(const Point&, Index);

void pack_dual_matrix(const Point& point, Index cone, Span packed) {
    with_entry_type(point.layout->cone(cone), [&]<typename T>(T) { pack(dual_matrix<T>(point, cone), packed); });
}

Point complete_blocks(const Point& point, Index largest_order) {
    std::vector<Cone> cones = point.layout->cones();
    Layout::Trees trees = point.layout->trees();
    Indices completed;
    double rows = 0;
    for (Index k = 0; k < length(cones); ++k) {
        if (!cones[k].is_sparse() || cones[k].order > largest_order) continue;
        completed.push_back(k);
        cones[k] = cones[k].whole();
        rows += static_cast<double>(cones[k].size);
        if (!trees.empty()) trees[k] = nullptr;
    }
    if (completed.empty()) return point;
    require_memory(32 * rows, "completing the dual matrix");
    Point whole{point.x, {}, {}, make_layout(std::move(cones), std::move(trees)), point.factors, point.proved};
    whole.s = transfer(point.s, *point.layout, *whole.layout);
    whole.y = transfer(point.y, *point.layout, *whole.layout);
    for (const Index k : completed) pack_dual_matrix(point, k, whole.layout->part(whole.y, k));
    return whole;
}

Complex factor_entry(const Cone& block, const DenseMatrix& factor, Position position) {
    const ConstSpan left = factor.column(position.row);
    const ConstSpan right = factor.column(position.column);
    return {dot(left, right), block.has_imaginary_part(position) ? turned_dot(left, right) : 0};
}

void entries_from_factor(const Cone& block, const DenseMatrix& factor, Span values) {
    block.for_each_position(
        [&](Index k, Position at) { block.set_entry(values, k, at, factor_entry(block, factor, at)); });
}

Point restate(const Point& point, const LayoutPtr& layout) {
    Point moved{point.x, transfer(point.y, *point.layout, *layout), transfer(point.s, *point.layout, *layout), layout,
                point.factors};
    for (Index k = 0; k < layout->count(); ++k) {
        const Cone& known = point.layout->cone(k);
        const Cone& wanted = layout->cone(k);
        if (!wanted.is_block()) continue;
        const bool is_split = layout->split(k) != nullptr;
        bool covered =
            !known.is_sparse() || (wanted.is_sparse() && std::ranges::includes(known.pattern, wanted.pattern));
        if (is_split) covered = on_all(layout->ranks(), covered);
        const bool needs_factor = (wanted.is_sparse() || is_split) && layout->tree(k) == nullptr;
        if ((covered && !needs_factor) || !has_completion(point, k)) continue;
        DenseMatrix factor = dual_factor(point, k);
        if (!covered) entries_from_factor(wanted, factor, layout->part(moved.y, k));
        if (needs_factor) moved.factors[k] = std::move(factor);
    }
    return moved;
}

}  // namespace chorda
