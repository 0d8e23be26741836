#include "cones/psd/barrier_batch.hpp"

#include <numeric>
#include "support/catch.hpp"

#include "linalg/dense_matrix.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {

TEST_CASE("a batch of blocks takes the steps that each takes alone") {
    const Index order = GENERATE(2, 3, 7);
    const Cone block = GENERATE(false, true) ? Cone::complex_psd(order) : Cone::psd(order);
    const Index count = std::min<Index>(barrier_batch_capacity(block), 3);
    const bool are_named = GENERATE(false, true);
    const Index growth = GENERATE(0, 1);
    Random random(order);
    std::vector<Cone> blocks;
    std::vector<std::vector<Triplet>> entries(count);
    Indices first{0};
    for (auto& own : entries) {
        const Index size = blocks.emplace_back(block.of_order(order + growth * length(blocks))).size;
        first.push_back(first.back() + size);
        for (Index j = 0; j + 1 < size; ++j) own.push_back({j == 0 ? 0 : j + 1, j, 1 + random.uniform()});
        if (!are_named) own.push_back({size - 1, size - 1, 2});
    }
    const Index rows = first.back();
    const auto batch = make_barrier_batch(blocks, entries);
    Vector s = random.vector(rows);
    Vector y = random.vector(rows);
    const Vector predicted_s = random.vector(rows);
    const Vector predicted_y = random.vector(rows);
    Vector ds = random.vector(rows);
    Vector dy(rows);
    scale(ds, 30);
    batch->add_identity(-2, s);
    CHECK_FALSE(batch->move_to(s, y));
    for (Vector* side : {&s, &y}) batch->add_identity(static_cast<double>(order + 5), *side);
    REQUIRE(batch->move_to(s, y));
    batch->set_target(0.3, {{}, predicted_s, predicted_y});
    batch->complete(true, {}, ds, dy);

    double longest = 100;
    Indices places(rows);
    std::iota(places.begin(), places.end(), 0);
    std::vector<DenseMatrix> shared(count);
    for (Index k = 0; k < count; ++k) shared[k] = DenseMatrix(length(entries[k]), length(entries[k]));
    std::vector<Strided<double>> elements(count);
    std::ranges::transform(shared, elements.begin(), [](DenseMatrix& one) { return one.view(); });
    batch->write_elements(elements, places);
    CHECK(batch->adds_in_place() != are_named);
    for (Index k = 0; k < count; ++k) {
        const auto of = [&](auto& values) { return std::span(values).subspan(first[k], blocks[k].size); };
        const auto alone = make_block_barrier<double>(blocks[k], entries[k], of(s));
        REQUIRE(alone->move_to(of(s), of(y)));
        alone->set_target(0.3, {{}, of(predicted_s), of(predicted_y)});
        Vector expected(blocks[k].size);
        alone->complete(true, {}, of(ds), expected);
        CHECK(largest_difference(expected, of(dy)) < 1e-12 * norm(expected));
        longest = alone->longest_step(true, of(ds), longest, 1e-4);

        DenseMatrix own(shared[k].rows, shared[k].rows);
        alone->add_schur_complement(0, {own.view()}, places);
        CHECK(largest_difference(own.values, shared[k].values) < 1e-12 * norm(own.values));
    }
    CHECK(batch->longest_step(true, ds, 100, 1e-4) == Approx(longest).epsilon(1e-3));
}

}  // namespace chorda::testing
