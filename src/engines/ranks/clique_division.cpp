#include "engines/ranks/clique_division.hpp"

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
    Index number;  // among all the cliques and whole cones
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

// The rank of each clique, and of each cone that has none.
std::vector<std::int32_t> deal_out(const Layout& layout, Index ranks) {
    std::vector<Stop> walk;
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const CliqueTree* tree = layout.tree(k);
        if (tree == nullptr) walk.push_back({length(walk), cone.is_separable() ? 0 : admm_cone_cost(cone)});
        for (Index clique = 0; tree != nullptr && clique < tree->count(); ++clique)
            walk.push_back({length(walk), admm_cone_cost(cone.of_order(length(tree->cliques[clique])))});
        if (tree != nullptr) walk_tree(*tree, std::span(walk).last(tree->count()));
    }
    const Indices ends = choose_cuts(walk, ranks);
    std::vector<std::int32_t> rank_of(walk.size());
    std::int32_t rank = 0;
    for (Index k = 0; k < length(walk); ++k) {
        while (k >= ends[rank]) ++rank;
        rank_of[walk[k].number] = rank;
    }
    return rank_of;
}

std::vector<Home> find_homes(const CliqueTree& tree, std::span<const std::int32_t> rank_of) {
    std::vector<Home> of_clique(tree.count());
    for (Index k = 0; k < tree.count(); ++k) {
        of_clique[k].rank = static_cast<std::int16_t>(rank_of[k]);
        if (const Index parent = tree.parent[k]; parent >= 0) {
            const auto stage = static_cast<std::int16_t>(of_clique[k].stage + (rank_of[parent] != rank_of[k] ? 1 : 0));
            of_clique[parent].stage = std::max(of_clique[parent].stage, stage);
        }
    }
    std::vector<Home> homes;
    for (const Vertex owner : tree.owner) homes.push_back(of_clique[owner]);
    return homes;
}

}  // namespace

CliqueDivision::CliqueDivision(const Layout& layout, Index ranks)
    : division{.has_cliques = true}, cliques(ranks), first_copies(ranks) {
    const std::vector<std::int32_t> all = deal_out(layout, ranks);
    for (Index k = 0, next = 0, copies = 0; k < layout.count(); ++k) {
        const CliqueTree* tree = layout.tree(k);
        const auto rank_of = std::span(all).subspan(next, tree != nullptr ? tree->count() : 1);
        next += length(rank_of);
        division.rank_of.push_back(rank_of[0]);
        if (tree == nullptr) {
            copies += layout.cone(k).size;
            continue;
        }
        if (std::ranges::count(rank_of, rank_of[0]) < length(rank_of)) division.homes[k] = find_homes(*tree, rank_of);
        Indices place(tree->count());
        for (Index clique = 0; clique < tree->count(); ++clique) {
            VertexLists& members = cliques[rank_of[clique]][k].members;
            place[clique] = members.count();
            members.items.insert(members.items.end(), tree->cliques[clique].begin(), tree->cliques[clique].end());
            members.close();
            first_copies[rank_of[clique]].push_back(copies);
            copies += layout.cone(k).of_order(length(tree->cliques[clique])).size;
        }
        for (Index clique = 0; clique < tree->count(); ++clique) {
            const Index parent = tree->parent[clique];
            const bool is_here = parent >= 0 && rank_of[parent] == rank_of[clique];
            cliques[rank_of[clique]][k].parent.push_back(is_here ? place[parent] : -1);
        }
    }
}

}  // namespace chorda
