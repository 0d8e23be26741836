#include "chordal/completion.hpp"

#include "chordal/graphs.hpp"
#include "support/cone_definitions.hpp"

namespace chorda::testing {
namespace {

// The entries of R R' on a block's pattern, given R'.
Vector gram_entries(const Cone& block, const DenseMatrix& factor) {
    Vector values(block.size);
    block.for_each_position(
        [&](Index k, Position at) { values[k] = at.packing() * dot(factor.column(at.row), factor.column(at.column)); });
    return values;
}

bool cliques_are_semidefinite(const CliqueTree& tree, const Cone& block, const Vector& values) {
    CliqueRows rows(block);
    for (Index k = 0; k < tree.count(); ++k) {
        Vector entries;
        for (const Index row : rows.of(tree.cliques[k])) entries.push_back(values[row]);
        if (!in_cone(Cone::psd(length(tree.cliques[k])), entries, 1e-11)) return false;
    }
    return true;
}

TEST_CASE("a completion matches the known entries with the least rank, on singular cliques too") {
    Random random(41);
    for (int trial = 0; trial < 40; ++trial) {
        const CliqueTree tree = maximal_cliques(random_block(40, 20 + random.below(80), random));
        const Cone block = extended_block(tree, Cone::psd(40));
        for (const Index rank : {0, 1, 3, 40}) {
            INFO("trial " << trial << ", rank " << rank);
            DenseMatrix planted = random_matrix(rank, block.order, random);
            fill(planted.column(random.below(block.order)), 0);
            const Vector values = gram_entries(block, planted);
            const DenseMatrix factor = completion_factor(tree, block, values);
            CHECK(factor.rows <= std::min(rank, tree.largest()));
            CHECK(largest_difference(gram_entries(block, factor), values) < 1e-9);
        }
    }
}

TEST_CASE("the only completion of a long path of rank one is found") {
    const Cone block = band_block(2000, 1);
    DenseMatrix signs(1, block.order);
    for (Index i = 0; i < block.order; ++i) signs(0, i) = i % 3 == 0 ? 1 : -1;
    const DenseMatrix factor = completion_factor(maximal_cliques(block), block, gram_entries(block, signs));
    CHECK(dot(factor.column(0), factor.column(1999)) == Approx(-1));
    CHECK(dot(factor.column(0), factor.column(1998)) == Approx(1));
}

TEST_CASE("slightly indefinite cliques are completed nearly, and exactly once the diagonal is raised") {
    Random random(42);
    for (int trial = 0; trial < 30; ++trial) {
        const CliqueTree tree = maximal_cliques(random_block(40, 90, random));
        const Cone block = extended_block(tree, Cone::psd(40));
        const double noise = trial % 2 == 0 ? 1e-5 : 1e-9;
        INFO("trial " << trial);
        Vector values = gram_entries(block, random_matrix(2, block.order, random));
        add_scaled(values, noise, random.vector(block.size));
        REQUIRE(!cliques_are_semidefinite(tree, block, values));
        CHECK(largest_difference(gram_entries(block, completion_factor(tree, block, values)), values) <
              std::sqrt(noise));

        Vector raised = values;
        const double least = make_completable(tree, block, raised);
        CHECK(-least < noise * static_cast<double>(tree.largest()));
        CHECK(largest_difference(raised, values) == Approx(-least).epsilon(1e-4));
        CHECK(cliques_are_semidefinite(tree, block, raised));
        CHECK(largest_difference(gram_entries(block, completion_factor(tree, block, raised)), raised) < 1e-9);
    }
}

TEST_CASE("a completable matrix is left as it is") {
    Random random(43);
    const Cone block = band_block(30, 4);
    const Vector values = gram_entries(block, random_matrix(30, 30, random));
    Vector after = values;
    CHECK(make_completable(maximal_cliques(block), block, after) == 0);
    CHECK(largest_difference(after, values) == 0);
}

}  // namespace
}  // namespace chorda::testing
