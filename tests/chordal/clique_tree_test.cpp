#include <cstdlib>

#include "chordal/graphs.hpp"

namespace chorda::testing {
namespace {

bool holds_vertex(std::span<const Vertex> clique, Vertex vertex) { return std::ranges::binary_search(clique, vertex); }

bool covers(const CliqueTree& tree, const Cone& block) {
    return std::ranges::all_of(block.positions(), [&](Position at) {
        for (Index k = 0; k < tree.count(); ++k) {
            if (holds_vertex(tree.cliques[k], at.row) && holds_vertex(tree.cliques[k], at.column)) return true;
        }
        return false;
    });
}

// The cliques that hold a vertex form one subtree exactly when only one of them has no parent that holds it too.
bool has_running_intersection(const CliqueTree& tree) {
    Indices tops(tree.order(), 0);
    for (Index k = 0; k < tree.count(); ++k) {
        const Index parent = tree.parent[k];
        if ((parent >= 0 && parent <= k) || !std::ranges::is_sorted(tree.cliques[k])) return false;
        for (const Vertex vertex : tree.cliques[k]) {
            const bool is_top = parent < 0 || !holds_vertex(tree.cliques[parent], vertex);
            if (is_top != (tree.owner[vertex] == k)) return false;
            tops[vertex] += is_top ? 1 : 0;
        }
    }
    return tops == Indices(tree.order(), 1);
}

bool are_maximal(const CliqueTree& tree) {
    for (Index k = 0; k < tree.count(); ++k) {
        for (Index other = 0; other < tree.count(); ++other) {
            if (other != k && std::ranges::includes(tree.cliques[other], tree.cliques[k])) return false;
        }
    }
    return true;
}

// The extension by its definition: eliminating a vertex joins the neighbours that are left.
Cone eliminated(const Cone& block, const Vertices& order) {
    std::vector<Position> positions = block.positions();
    std::vector<bool> is_gone(block.order, false);
    Cone filled = block;
    for (const Vertex vertex : order) {
        is_gone[vertex] = true;
        Vertices neighbours;
        for (Vertex other = 0; other < block.order; ++other) {
            if (is_gone[other] || filled.find(Position::of(vertex, other)) < 0) continue;
            for (const Vertex earlier : neighbours) positions.push_back(Position::of(earlier, other));
            neighbours.push_back(other);
        }
        filled = Cone::psd(block.order, positions);
        positions = filled.positions();
    }
    return filled;
}

double cubic_cost(CliqueSizes clique) { return cube(clique.order) + clique.shared_entries + 200.0; }

Vertices least_fill(const Graph& graph) { return minimum_fill_order(graph, infinity); }

TEST_CASE("every ordering gives the maximal cliques of its extension, in a tree with running intersection") {
    Random random(31);
    for (int trial = 0; trial < 60; ++trial) {
        const Index order = 2 + random.below(40);
        const Cone block = random_block(order, random.below(3 * order), random);
        if (!block.is_sparse()) continue;
        const Graph graph = sparsity_graph(block);
        for (const auto ordering :
             {minimum_degree_order, nested_dissection_order, maximum_cardinality_order, least_fill}) {
            INFO("trial " << trial);
            const CliqueTree tree = maximal_cliques(block, ordering);
            REQUIRE(tree.order() == order);
            CHECK(covers(tree, block));
            CHECK(has_running_intersection(tree));
            CHECK(are_maximal(tree));
            CHECK((extended_block(tree, block) == eliminated(block, ordering(graph))));
            CHECK(std::ranges::count(tree.parent, -1) == std::ranges::max(connected_components(graph)) + 1);
        }
    }
}

TEST_CASE("merging keeps a clique tree that covers the block, and never raises the cost") {
    Random random(32);
    Index merges = 0;
    for (int trial = 0; trial < 60; ++trial) {
        INFO("trial " << trial);
        const Index order = 10 + random.below(60);
        const Cone block = random_block(order, random.below(3 * order), random);
        const Graph graph = sparsity_graph(block);
        const Supernodes maximal = find_supernodes(graph, minimum_degree_order(graph));
        const Supernodes merged = merge_cliques(maximal, cubic_cost);
        const CliqueTree tree = build_clique_tree(graph, merged);
        CHECK(covers(tree, block));
        CHECK(has_running_intersection(tree));
        CHECK(total_cost(merged, cubic_cost) <= total_cost(maximal, cubic_cost));

        Indices planned;
        Indices built;
        for (Index k = 0; k < tree.count(); ++k) {
            planned.push_back(merged.size(k));
            built.push_back(length(tree.cliques[k]));
        }
        CHECK(std::ranges::is_permutation(planned, built));
        merges += maximal.count() - merged.count();
    }
    CHECK(merges > 0);
}

TEST_CASE("the cost decides how far merging goes") {
    const Graph path = sparsity_graph(band_block(30, 1));
    const Supernodes edges = find_supernodes(path, minimum_degree_order(path));
    CHECK(merge_cliques(edges, [](CliqueSizes clique) { return cube(clique.order); }).count() == 29);
    CHECK(merge_cliques(edges, [](CliqueSizes) { return 1.0; }).count() == 1);
}

TEST_CASE("a chordal pattern is recognised and gets no fill") {
    CHECK(exact_clique_tree(band_block(4, 1, true)) == nullptr);
    CHECK(exact_clique_tree(band_block(20, 2, true)) == nullptr);
    const auto band = exact_clique_tree(band_block(20, 3));
    REQUIRE(band != nullptr);
    CHECK(band->count() == 17);
    CHECK(band->largest() == 4);

    Random random(33);
    for (int trial = 0; trial < 20; ++trial) {
        const Cone extended = extended_block(maximal_cliques(random_block(30, 45, random)), Cone::psd(30));
        const auto tree = exact_clique_tree(extended);
        REQUIRE(tree != nullptr);
        CHECK((extended_block(*tree, extended) == extended));
    }
}

TEST_CASE("minimum fill adds nothing to a chordal graph, beats minimum degree on others, and keeps to its budget") {
    Random random(35);
    Index by_fill = 0;
    Index by_degree = 0;
    for (int trial = 0; trial < 10; ++trial) {
        std::vector<Position> grid;  // with a tenth of its edges left out
        for (Index i = 20; i < 400; ++i) {
            for (const Index step : {1, 20}) {
                if (random.uniform() < 0.9) grid.push_back(Position::of(i, i - step));
            }
        }
        const Cone block = Cone::psd(400, grid);
        const Cone extended = extended_block(maximal_cliques(block, minimum_degree_order), block);
        by_degree += extended.size;
        by_fill += extended_block(maximal_cliques(block, least_fill), block).size;
        CHECK((extended_block(maximal_cliques(extended, least_fill), block) == extended));
        CHECK(minimum_fill_order(sparsity_graph(block), 1000).empty());
    }
    CHECK(by_fill < by_degree);
}

TEST_CASE("no vertex of a long ring need be in more than a few cliques") {
    const BlockOrderings ring(band_block(20'000, 3, true));
    const BlockPlan plan = ring.plan(cubic_cost);
    const auto most_copies = [&](Reordering reordering) {
        Indices copies(20'000, 0);
        const CliqueTree tree = ring.tree(plan, cubic_cost, reordering);
        for (const Vertex vertex : tree.cliques.items) ++copies[vertex];
        return std::ranges::max(copies);
    };
    CHECK(most_copies(Reordering::none) > 1000);
    CHECK(most_copies(Reordering::few_copies) < 40);
}

TEST_CASE("isolated vertices and components are cliques and trees of their own") {
    const CliqueTree diagonal = maximal_cliques(Cone::psd(5, {}));
    CHECK(diagonal.parent == Indices(5, -1));
    CHECK(diagonal.largest() == 1);

    const Cone block = Cone::psd(6, {Position::of(0, 3), Position::of(3, 5), Position::of(1, 4)});
    CHECK(connected_components(sparsity_graph(block)) == Vertices{0, 1, 2, 0, 1, 0});
    CHECK(maximal_cliques(block).count() == 4);
}

TEST_CASE("a clique's rows are the positions of its triangle") {
    Random random(34);
    const CliqueTree tree = maximal_cliques(random_block(40, 70, random));
    const Cone extended = extended_block(tree, Cone::psd(40));
    CliqueRows rows(extended);
    for (Index k = 0; k < tree.count(); ++k) {
        const auto clique = tree.cliques[k];
        Indices expected;
        Cone::psd(length(clique)).for_each_position([&](Index, Position at) {
            expected.push_back(extended.find(Position::of(clique[at.row], clique[at.column])));
        });
        CHECK(rows.of(clique) == expected);
    }
}

TEST_CASE("a block is split only when that is cheaper, and the plan says why") {
    const BlockOrderings ring(band_block(200, 2, true));
    const BlockPlan plan = ring.plan(cubic_cost);
    REQUIRE(plan.splits());
    CHECK(plan.cost() < plan.whole_cost / 100);
    CHECK(ring.tree(plan).largest() == plan.largest_clique());
    CHECK_THAT(plan.reason(), containing("times a step on the whole block"));

    const BlockPlan overlapping = BlockOrderings(band_block(30, 27)).plan(cubic_cost);
    CHECK(!overlapping.splits());
    CHECK_THAT(overlapping.reason(), containing("overlap"));

    const BlockPlan dense = BlockOrderings(Cone::psd(9)).plan(cubic_cost);
    CHECK(!dense.splits());
    CHECK_THAT(dense.reason(), containing("every entry is used"));
}

TEST_CASE("METIS leaves the host's random numbers alone") {
    std::srand(5);
    const int expected = std::rand();
    std::srand(5);
    nested_dissection_order(sparsity_graph(band_block(400, 3, true)));
    CHECK(std::rand() == expected);
}

}  // namespace
}  // namespace chorda::testing
