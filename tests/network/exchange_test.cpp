#include "support/catch.hpp"

#include "base/random.hpp"
#include "linalg/shared_vectors.hpp"
#include "network/cores.hpp"
#include "network/rank_tree.hpp"
#include "support/thread_ranks.hpp"

namespace chorda {

TEST_CASE("routed items arrive in the order of their senders") {
    const Index count = GENERATE(1, 2, 3, 7, 12);
    std::vector<Indices> arrived(count);
    const auto target = [&](Index item) { return item * item % count; };
    testing::ThreadRanks::run(count, [&](Communicator& ranks) {
        Indices own(part_start(100, ranks.rank() + 1, count) - part_start(100, ranks.rank(), count));
        std::iota(own.begin(), own.end(), part_start(100, ranks.rank(), count));
        arrived[ranks.rank()] = route(ranks, own, target);
    });
    std::vector<Indices> expected(count);
    for (Index item = 0; item < 100; ++item) {
        expected[target(item)].push_back(item);
        const Index rank = part_of(item, 100, count);
        CHECK((part_start(100, rank, count) <= item && item < part_start(100, rank + 1, count)));
    }
    CHECK(arrived == expected);
}

TEST_CASE("rows are fetched from whichever rank has them") {
    std::vector<Vector> fetched(3);
    testing::ThreadRanks::run(3, [&](Communicator& ranks) {
        const auto rank = static_cast<std::int32_t>(ranks.rank());
        fetched[rank] =
            fetch_rows(ranks, {{rank, 7}}, Vector{rank + 1.0, -rank - 1.0}, 2, {{2, 7}, {5, 5}, {0, 7}, {2, 7}});
    });
    for (const Vector& rows : fetched) CHECK(rows == Vector{3, -3, 0, 0, 1, -1, 3, -3});
}

TEST_CASE("the figures of a vector with ghosts are those of the whole") {
    constexpr Index count = 4, own = 25;
    Vector whole = Random().vector(count * own);
    whole[3] = whole[50] = 0;
    std::vector<Vector> figures(count);
    testing::ThreadRanks::run(count, [&](Communicator& ranks) {
        const Index next = (ranks.rank() + 1) % count;
        const Halo halo(ranks, {{own, next, Key{1}}}, [](const Key& key) { return key[0]; });
        Vector part(whole.begin() + ranks.rank() * own, whole.begin() + (ranks.rank() + 1) * own);
        part.push_back(0);
        const double median = median_size(ranks, part);
        halo.spread(part);
        figures[ranks.rank()] = {median, norm(halo, part), dot(halo, part, part), part.back() - whole[next * own + 1]};
        halo.add_up(part);
        figures[ranks.rank()].push_back(part[1] - 2 * whole[ranks.rank() * own + 1]);
    });
    for (const Vector& found : figures)
        CHECK_THAT(
            found,
            Catch::Matchers::Approx(Vector{median_size(whole), norm(whole), dot(whole, whole), 0, 0}).epsilon(1e-14));
}

TEST_CASE("values climb the tree of ranks, whose nodes have a rank each") {
    const Index count = GENERATE(2, 3, 5, 8, 11);
    std::vector<Indices> leaves(count);
    Indices stages(count, 0);
    testing::ThreadRanks::run(count, [&](Communicator& ranks) {
        climb(ranks, Indices{ranks.rank()}, [&](std::array<Indices, 2> children, Index stage) {
            children[0].insert(children[0].end(), children[1].begin(), children[1].end());
            stages[ranks.rank()] = stage;
            return leaves[ranks.rank()] = children[0];
        });
    });
    for (Index rank = 1; rank < count; ++rank) {
        const RankRun node = common_node(rank - 1, rank, count);
        Indices expected(node.end - node.first);
        std::iota(expected.begin(), expected.end(), node.first);
        CHECK(leaves[rank] == expected);
        CHECK(stages[rank] == node.stage());
    }
}

TEST_CASE("ranks on one machine take no more threads than it has cores, or else one each") {
    const Index count = GENERATE(2, 64);
    std::vector<Cores> found(count);
    testing::ThreadRanks::run(count, [&](Communicator& ranks) { found[ranks.rank()] = Cores::find(ranks); });
    const Index cores = std::thread::hardware_concurrency();
    for (const Cores& one : found) {
        CHECK(one.shared_threads(1000) <= std::max<Index>(cores / count, 1));
        CHECK(one.shared_threads(1) == 1);
        CHECK(one.gain(1000) == Approx(1));
    }
}

}  // namespace chorda
