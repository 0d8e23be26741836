#include "support/catch.hpp"

#include "applications/learning/nodes.hpp"
#include "applications/learning/sample_hessian.hpp"
#include "support/numerics.hpp"
#include "support/thread_ranks.hpp"

namespace chorda {

TEST_CASE("a smooth loss agrees with its derivatives and its conjugate") {
    const LossFunction loss =
        GENERATE(LossFunction{SampleLoss::logistic}, LossFunction{SampleLoss::squared},
                 LossFunction{SampleLoss::smoothed_hinge, 3}, LossFunction{SampleLoss::smoothed_hinge, 4.5},
                 LossFunction{SampleLoss::smoothed_hinge, 21});
    const double target = GENERATE(-1.0, 1.0);
    constexpr double step = 1e-6;
    for (int k = -70; k <= 70; ++k) {
        const double score = k / 20.0;  // which includes the joints of the powers 3 and 21
        const double slope = loss.slope(score, target);
        const double curvature = loss.curvature(score, target);
        const double rise = loss.value(score + step, target) - loss.value(score - step, target);
        const double turn = loss.slope(score + step, target) - loss.slope(score - step, target);
        CHECK(slope == Approx(rise / (2 * step)).margin(1e-7));
        CHECK(curvature == Approx(turn / (2 * step)).margin(1e-5));
        CHECK(curvature <= loss.largest_curvature());
        CHECK(loss.value(score, target) + loss.conjugate(slope, target) - slope * score == Approx(0).margin(1e-12));
        if (loss.kind != SampleLoss::smoothed_hinge) continue;
        const double third = (loss.curvature(score + step, target) - curvature) / step;
        const double larger = std::max(curvature, loss.curvature(score + step, target));
        CHECK(std::abs(third) <= 1e-6 + (loss.power - 2) * std::pow(larger, 1 - 1 / (loss.power - 2)));  // Lemma 2
    }
}

TEST_CASE("each way of solving with a Hessian solves it") {
    using Way = SampleHessian::Way;
    const auto [features, samples, way] = GENERATE(
        table<Index, Index, Way>({{20, 300, Way::factor}, {300, 20, Way::woodbury}, {2000, 2000, Way::iteration}}));
    Random random(2);
    std::vector<Triplet> entries;
    Vector curvatures;
    for (Index i = 0; i < samples; ++i) {
        for (int k = 0; k < 6; ++k) entries.push_back({random.below(features), i, random.symmetric()});
        curvatures.push_back(std::max(0.0, random.symmetric()));
    }
    const SparseMatrix matrix = SparseMatrix::from_triplets(features, samples, entries);
    Vector diagonal(features);
    for (double& value : diagonal) value = 0.01 + random.uniform();
    const SampleHessian hessian(matrix, curvatures, diagonal, 1);
    CHECK(hessian.way() == way);

    const Vector side = random.vector(features);
    const Vector solution = hessian.solve(side, 1e-12);
    Vector scores(samples, 0.0);
    add_transposed_product(scores, 1, matrix, solution);
    Vector image = product(diagonal, solution);
    add_product(image, 1, matrix, product(curvatures, scores));
    CHECK(testing::largest_difference(image, side) < 1e-9);
}

TEST_CASE("dealing gives nodes of like size and kind, whatever the ranks") {
    constexpr Index count = 403;
    const Index node_count = GENERATE(2, 6);
    const auto dealt_on = [&](Index size) {
        std::vector<std::vector<Vector>> hosted(size);
        testing::ThreadRanks::run(size, [&](Communicator& ranks) {
            const auto first_of = [&](Index rank) { return count * rank * rank / (size * size); };
            const Shard all{{SampleLoss::squared}, SparseMatrix::diagonal(Vector(count, 1.0)), Vector(count, 0.0)};
            Shard own = all.slice(first_of(ranks.rank()), first_of(ranks.rank() + 1));
            const Nodes nodes = deal_to_nodes(own, ranks, node_count, 1);
            const auto names = own.features.row.begin();
            for (Index k = 1; k < length(nodes.starts); ++k)
                hosted[ranks.rank()].emplace_back(names + nodes.starts[k - 1], names + nodes.starts[k]);
        });
        std::vector<Vector> nodes;
        for (const auto& part : hosted) nodes.insert(nodes.end(), part.begin(), part.end());
        return nodes;
    };
    const std::vector<Vector> nodes = dealt_on(1);
    for (const Index size : {2, 3, 4}) CHECK(dealt_on(size) == nodes);
    Indices seen(count, 0);
    for (const Vector& node : nodes) {
        CHECK(std::abs(length(node) - count / node_count) <= 1);
        Index odd = 0;
        for (const double sample : node) {
            ++seen[static_cast<Index>(sample)];
            odd += static_cast<Index>(sample) % 2;
        }
        CHECK(std::abs(2 * odd - length(node)) < length(node) / 2);
    }
    CHECK(seen == Indices(count, 1));
}

}  // namespace chorda
