#include <cmath>
#include "support/catch.hpp"

#include "base/error.hpp"
#include "network/packet.hpp"
#include "support/thread_ranks.hpp"

namespace chorda {

TEST_CASE("reductions and broadcasts give every rank the same bits") {
    const Index count = GENERATE(1, 2, 3, 4, 7);
    const Index size = GENERATE(1, 1000);
    std::vector<Vector> sums(count);
    std::vector<std::string> texts(count);
    Vector largest(count);
    Vector spoilt(count);
    testing::ThreadRanks::run(count, [&](Communicator& ranks) {
        const Index rank = ranks.rank();
        sums[rank].assign(size, 1.0 / static_cast<double>(rank + 1));
        sum_over(ranks, sums[rank]);
        largest[rank] = max_over(ranks, -std::abs(static_cast<double>(rank) - 1.25));
        spoilt[rank] = max_over(ranks, rank == count - 1 ? not_a_number : 1.0);
        texts[rank] = std::string(rank + 1, 'x');
        broadcast_resizing(ranks, texts[rank], count / 2);
    });
    double harmonic = 0;
    for (Index rank = 0; rank < count; ++rank) {
        harmonic += 1.0 / static_cast<double>(rank + 1);
        CHECK(sums[rank] == sums[0]);
        CHECK(largest[rank] == (count == 1 ? -1.25 : -0.25));
        CHECK(std::isnan(spoilt[rank]));
        CHECK(length(texts[rank]) == count / 2 + 1);
    }
    CHECK(sums[0].back() == Approx(harmonic).epsilon(1e-14));
}

TEST_CASE("a packet gives back what was put in, and no more") {
    const std::vector<Indices> lists{{1, 2}, {}, {3}};
    std::vector<Packet> all;
    testing::ThreadRanks::run(3, [&](Communicator& ranks) {
        Packet own;
        own.put(ranks.rank(), lists, std::string("end"));
        std::vector<Packet> gathered = gather(ranks, std::move(own));
        if (ranks.is_root()) all = std::move(gathered);
    });
    REQUIRE(all.size() == 3);
    CHECK(all[2].next<Index>() == 2);
    CHECK(all[2].next<std::vector<Indices>>() == lists);
    CHECK(all[2].next<std::string>() == "end");
    CHECK_THROWS_AS(all[2].next<char>(), Error);

    Packet lying;
    lying.put(Index{1} << 60);
    CHECK_THROWS_AS(lying.next<Vector>(), Error);
}

}  // namespace chorda
