#include "chordal/merging.hpp"

#include <numeric>
#include <queue>

namespace chorda {
namespace {

Indices shared_entries(const Supernodes& nodes) {
    Indices shared(nodes.count(), 0);
    for (Index k = 0; k < nodes.count(); ++k) {
        shared[k] += triangle_size(nodes.separator_size[k]);
        if (nodes.parent[k] >= 0) shared[nodes.parent[k]] += triangle_size(nodes.separator_size[k]);
    }
    return shared;
}

class Merger {
public:
    Merger(const Supernodes& nodes, const CliqueCost& cost)
        : nodes_(nodes), cost_(cost), shared_(shared_entries(nodes)), merged_into_(nodes.count()) {
        std::iota(merged_into_.begin(), merged_into_.end(), 0);
    }

    // Savings go stale as neighbours merge, so each is recomputed when it reaches the front of the queue.
    bool merge_round() {
        std::priority_queue<std::pair<double, Index>> queue;
        const auto offer = [&](Index k, double value) {
            if (value > 0) queue.emplace(value, -k);
        };
        for (Index k = 0; k < nodes_.count(); ++k) offer(k, saving(k));
        const bool any = !queue.empty();
        while (!queue.empty()) {
            const auto [promised, negated] = queue.top();
            queue.pop();
            if (const double now = saving(-negated); now < 0.9 * promised) {
                offer(-negated, now);
            } else {
                merge(-negated);
            }
        }
        return any;
    }

    Supernodes result() {
        Supernodes merged;
        Indices number(nodes_.count(), -1);
        for (Index k = 0; k < nodes_.count(); ++k) {
            if (merged_into_[k] != k) continue;
            number[k] = merged.count();
            merged.own_size.push_back(nodes_.own_size[k]);
            merged.separator_size.push_back(nodes_.separator_size[k]);
            merged.parent.push_back(nodes_.parent[k]);
        }
        for (Index& link : merged.parent) {
            if (link >= 0) link = number[find(link)];
        }
        merged.node_of = nodes_.node_of;
        for (Vertex& node : merged.node_of) node = static_cast<Vertex>(number[find(node)]);
        return merged;
    }

private:
    Index find(Index k) {
        while (merged_into_[k] != k) k = merged_into_[k] = merged_into_[merged_into_[k]];
        return k;
    }

    CliqueSizes sizes(Index k) const { return {nodes_.size(k), nodes_.separator_size[k], shared_[k]}; }

    Index shared_after(Index child, Index parent) const {
        return shared_[child] + shared_[parent] - 2 * triangle_size(nodes_.separator_size[child]);
    }

    double saving(Index child) {
        if (merged_into_[child] != child || nodes_.parent[child] < 0) return 0;
        const Index parent = find(nodes_.parent[child]);
        const double apart = cost_(sizes(child)) + cost_(sizes(parent));
        const Index order = nodes_.size(parent) + nodes_.own_size[child];
        return 1 - cost_({order, nodes_.separator_size[parent], shared_after(child, parent)}) / apart;
    }

    void merge(Index child) {
        const Index parent = find(nodes_.parent[child]);
        shared_[parent] = shared_after(child, parent);
        nodes_.own_size[parent] += nodes_.own_size[child];
        merged_into_[child] = parent;
    }

    Supernodes nodes_;
    const CliqueCost& cost_;
    Indices shared_;
    Indices merged_into_;
};

}  // namespace

double total_cost(const Supernodes& nodes, const CliqueCost& cost) {
    const Indices shared = shared_entries(nodes);
    double total = 0;
    for (Index k = 0; k < nodes.count(); ++k) total += cost({nodes.size(k), nodes.separator_size[k], shared[k]});
    return total;
}

Supernodes merge_cliques(const Supernodes& nodes, const CliqueCost& cost) {
    constexpr int most_rounds = 8;  // a merge can make a neighbour's worthwhile; later rounds find little
    Merger merger(nodes, cost);
    for (int round = 0; round < most_rounds && merger.merge_round(); ++round) {
    }
    return merger.result();
}

}  // namespace chorda
