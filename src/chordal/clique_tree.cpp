#include "chordal/clique_tree.hpp"

#include <algorithm>
#include <numeric>

#include "base/memory.hpp"
#include "chordal/ordering.hpp"
#include "chordal/split_block.hpp"

namespace chorda {

Index CliqueTree::largest() const {
    Index size = 0;
    for (Index k = 0; k < count(); ++k) size = std::max(size, length(cliques[k]));
    return size;
}

CliqueTree build_clique_tree(const Graph& graph, const Supernodes& nodes) {
    const Indices number = postorder(nodes.parent);
    CliqueTree tree;
    tree.parent.resize(nodes.count());
    Indices& start = tree.cliques.start;
    start.assign(nodes.count() + 1, 0);
    double entries = 0;
    for (Index k = 0; k < nodes.count(); ++k) {
        tree.parent[number[k]] = nodes.parent[k] < 0 ? -1 : number[nodes.parent[k]];
        start[number[k] + 1] = nodes.size(k);
        entries += static_cast<double>(triangle_size(nodes.size(k)));
    }
    require_memory(32 * entries, "the chordal extension");
    std::partial_sum(start.begin(), start.end(), start.begin());
    for (const Vertex node : nodes.node_of) tree.owner.push_back(static_cast<Vertex>(number[node]));

    // A vertex lies in every clique on the way from an earlier neighbour's owner up to its own.
    Vertices& members = tree.cliques.items;
    members.resize(start.back());
    Indices end(start.begin(), start.end() - 1);
    for (Vertex vertex = 0; vertex < graph.count(); ++vertex) {
        members[end[tree.owner[vertex]]++] = vertex;
        for (const Vertex neighbour : graph[vertex]) {
            for (Index k = tree.owner[neighbour]; k < tree.owner[vertex]; k = tree.parent[k]) {
                if (end[k] > start[k] && members[end[k] - 1] == vertex) break;
                members[end[k]++] = vertex;
            }
        }
    }
    return tree;
}

std::unique_ptr<CliqueTree> exact_clique_tree(const Cone& block) {
    const Graph graph = sparsity_graph(block);
    const Supernodes nodes = find_supernodes(graph, maximum_cardinality_order(graph));
    Index entries = 0;
    for (Index k = 0; k < nodes.count(); ++k) {
        entries += triangle_size(nodes.size(k)) - triangle_size(nodes.separator_size[k]);
    }
    return entries == block.position_count() ? std::make_unique<CliqueTree>(build_clique_tree(graph, nodes)) : nullptr;
}

Cone extended_block(const CliqueTree& tree, const Cone& block, bool is_split) {
    std::vector<Position> positions;
    for (Index k = 0; k < tree.count(); ++k) {
        const auto clique = tree.cliques[k];
        // A root's parent may be on another rank.
        const auto is_own = [&](Vertex vertex) { return tree.owner[vertex] == k || tree.parent[k] < 0; };
        for (const Vertex own : clique) {
            if (!is_own(own)) continue;
            for (const Vertex other : clique) {
                if (!is_own(other) || other > own) positions.push_back(Position::of(own, other));
            }
        }
    }
    return is_split ? split_block_on(block, std::move(positions)) : block.on(std::move(positions));
}

CliqueRows::CliqueRows(const Cone& extended) : block_(extended) {
    if (!block_.is_sparse()) return;
    column_start_.assign(block_.order + 1, 0);
    for (const Position position : block_.pattern) ++column_start_[position.column + 1];
    std::partial_sum(column_start_.begin(), column_start_.end(), column_start_.begin());
}

const Indices& CliqueRows::of(std::span<const Vertex> clique) {
    rows_.clear();
    const auto add = [&](Index stored, Position at) {
        rows_.push_back(block_.row_of(stored, at));
        if (block_.has_imaginary_part(at)) rows_.push_back(rows_.back() + 1);
    };
    for (Index j = 0; j < length(clique); ++j) {
        if (!block_.is_sparse()) {
            for (Index i = j; i < length(clique); ++i)
                add(packed_index(block_.order, clique[i], clique[j]), {clique[j], clique[i]});
            continue;
        }
        const Position* found = block_.pattern.data() + column_start_[clique[j]];
        const Position* end = block_.pattern.data() + column_start_[clique[j] + 1];
        for (Index i = j; i < length(clique); ++i, ++found) {
            // Usually the very next one. The search is for a vertex that many cliques share.
            if (found->row != clique[i]) found = std::lower_bound(found, end, Position{clique[j], clique[i]});
            add(found - block_.pattern.data(), *found);
        }
    }
    return rows_;
}

}  // namespace chorda
