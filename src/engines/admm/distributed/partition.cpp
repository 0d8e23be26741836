#include "engines/admm/distributed/partition.hpp"

#include <algorithm>
#include <numeric>

#include "chordal/clique_tree.hpp"
#include "engines/admm/splitting.hpp"

namespace chorda {
namespace {

// A cut may move by this fraction of a rank's cost, to a place where fewer entries cross.
constexpr double allowed_imbalance = 0.01;

// The root also holds the whole problem and runs the verifier. So beyond two ranks, where that sets the peak of memory,
// it takes less than a full load.
constexpr double full_root_ranks = 2.5;
double root_load(Index ranks) { return std::min(1.0, full_root_ranks / static_cast<double>(ranks)); }

struct Stop {
    Piece piece;
    double cost;
    Index opened = 0;  // the entries that it shares with its parent, less those that its children share with it
};

// Each clique's place in the postorder that visits the dearest child first. Any start of that walk has few edges to the
// rest, since a path from the root enters a later child at most log2(cost) times.
Indices heavy_first_places(const CliqueTree& tree, std::span<const Stop> stops) {
    Vector cost(tree.count(), 0.0);
    Indices size(tree.count(), 1);
    for (Index k = 0; k < tree.count(); ++k) {
        cost[k] += stops[k].cost;
        if (tree.parent[k] < 0) continue;
        cost[tree.parent[k]] += cost[k];
        size[tree.parent[k]] += size[k];
    }
    // A parent costs more than its child, so it comes first here too.
    Indices order(tree.count());
    std::iota(order.rbegin(), order.rend(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](Index k) { return cost[k]; });
    Indices place(tree.count());
    Indices next_free(tree.count());
    Index next_root = 0;
    for (const Index k : order) {
        Index& next = tree.parent[k] < 0 ? next_root : next_free[tree.parent[k]];
        next_free[k] = next;
        next += size[k];
        place[k] = next - 1;
    }
    return place;
}

void walk_tree(const CliqueTree& tree, std::span<Stop> stops) {
    for (Index k = 0; k < tree.count(); ++k) {
        if (tree.parent[k] < 0) continue;
        const Index shared =
            triangle_size(std::ranges::count_if(tree.cliques[k], [&](Vertex v) { return tree.owner[v] != k; }));
        stops[k].opened += shared;
        stops[tree.parent[k]].opened -= shared;
    }
    const Indices place = heavy_first_places(tree, stops);
    const std::vector<Stop> given(stops.begin(), stops.end());
    for (Index k = 0; k < tree.count(); ++k) stops[place[k]] = given[k];
}

// Where each rank's run of stops ends.
Indices choose_cuts(const std::vector<Stop>& walk, Index ranks) {
    Vector cost{0};
    Indices crossing{0};
    for (const Stop& stop : walk) {
        cost.push_back(cost.back() + stop.cost);
        crossing.push_back(crossing.back() + stop.opened);
    }
    const double load = cost.back() / (static_cast<double>(ranks - 1) + root_load(ranks));
    const auto first_beyond = [&](double bound) { return std::ranges::lower_bound(cost, bound) - cost.begin(); };
    Indices ends;
    for (Index rank = 1; rank < ranks; ++rank) {
        const double goal = load * (static_cast<double>(rank - 1) + root_load(ranks));
        Index best = first_beyond(goal);
        if (best > 1 && goal - cost[best - 1] < cost[best] - goal) --best;
        const Index last = first_beyond(goal + allowed_imbalance * load);
        for (Index k = first_beyond(goal - allowed_imbalance * load); k < last; ++k) {
            if (crossing[k] < crossing[best]) best = k;
        }
        ends.push_back(std::max(best, ends.empty() ? 0 : ends.back()));
    }
    ends.push_back(length(walk));
    return ends;
}

void place_separable_rows(const Problem& problem, const CliqueCopies& copies, const std::vector<Piece>& cones,
                          Partition& partition) {
    std::vector<std::int32_t>& owner = partition.row_owner;
    std::vector<std::int32_t> home(problem.variables(), -1);
    problem.a.for_each([&](Index i, Index j, double) { home[j] = std::max(home[j], owner[i]); });
    problem.a.for_each([&](Index i, Index j, double) { owner[i] = owner[i] < 0 ? home[j] : owner[i]; });

    const Index free_rows = std::ranges::count(owner, -1);
    Index placed = 0;
    for (const Piece& cone : cones) {
        for (Index copy = cone.first; copy < cone.first + cone.size; ++copy) {
            std::int32_t& rank = owner[copies.source()[copy]];
            if (rank < 0) rank = static_cast<std::int32_t>(placed++ * length(partition.pieces) / free_rows);
            std::vector<Piece>& pieces = partition.pieces[rank];
            if (pieces.empty() || pieces.back().cone != cone.cone || pieces.back().first + pieces.back().size != copy)
                pieces.push_back({cone.cone, copy, 0});
            ++pieces.back().size;
        }
    }
}

}  // namespace

Partition split_by_cost(const Problem& problem, const CliqueCopies& copies, Index ranks) {
    std::vector<Stop> walk;
    std::vector<Piece> separable;
    Piece next{0, 0, 0};
    for (Index k = 0; k < problem.layout->count(); ++k) {
        const CliqueTree* tree = problem.layout->tree(k);
        for (Index left = tree != nullptr ? tree->count() : 1; left > 0; --left) {
            const Cone& cone = copies.cones()[next.cone];
            next.size = cone.size;
            cone.is_separable() ? separable.push_back(next) : walk.push_back({next, admm_cone_cost(cone)});
            next = {next.cone + 1, next.first + next.size, 0};
        }
        if (tree != nullptr) walk_tree(*tree, std::span(walk).last(tree->count()));
    }

    Partition partition{std::vector<std::vector<Piece>>(ranks), std::vector<std::int32_t>(problem.rows(), -1)};
    const Indices ends = choose_cuts(walk, ranks);
    std::int32_t rank = 0;
    for (Index k = 0; k < length(walk); ++k) {
        while (k >= ends[rank]) ++rank;
        const Piece& piece = partition.pieces[rank].emplace_back(walk[k].piece);
        for (Index copy = piece.first; copy < piece.first + piece.size; ++copy)
            partition.row_owner[copies.source()[copy]] = rank;
    }
    place_separable_rows(problem, copies, separable, partition);
    for (std::vector<Piece>& pieces : partition.pieces) std::ranges::sort(pieces, {}, &Piece::first);
    return partition;
}

}  // namespace chorda
