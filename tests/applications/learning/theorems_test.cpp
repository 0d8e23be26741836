// The theorems of Zhang and Xiao, on ηf with the η of their Lemma 2.
#include "support/catch.hpp"

#include "composite/disco/descent.hpp"
#include "dense_network.hpp"

namespace chorda::disco {
namespace {

using testing::DenseNetwork;

double omega(double t) { return t - std::log1p(t); }
double proved_scaling(const Network& network) { return 1 / (4 * network.convexity); }

Rules proved_rules(const Network& network, Variant variant = Variant::plain) {
    const double share = std::sqrt(network.convexity / network.smoothness) / 20;  // (11.10)
    return {variant, proved_scaling(network), [=](double norm, double) { return share * norm; }, 0, true};
}

struct Visit {
    double value;      // of ηf
    double decrement;  // of ηf
    Index rounds;      // so far
    double allowed_inner_steps;
};

// Every outer iterate, until the values are about to drown in rounding.
std::vector<Visit> visits_of(DenseNetwork& network, const Rules& rules) {
    const double scaling = proved_scaling(network);
    const std::unique_ptr<Descent> method = make_disco(network, rules);
    std::vector<Visit> visits;
    for (Index rounds = 1; visits.empty() || visits.back().decrement > 1e-5; ++rounds) {
        if (rounds > 5000) FAIL("it does not converge");
        method->step();
        if (!method->has_moved()) continue;
        const Iterate& point = method->iterate();
        visits.push_back({scaling * point.value, std::sqrt(scaling) * network.newton_decrement(point.gradient), rounds,
                          most_inner_steps(network)});
    }
    return visits;
}

// Corollary 1, for the gap that the last but one iterate has.
double allowed_steps(const std::vector<Visit>& visits) {
    const double least = visits.back().value;
    const double gap = visits[visits.size() - 2].value - least;
    return std::ceil(2 * (visits[0].value - least) / omega(1.0 / 6)) + std::ceil(std::log2(2 * omega(1.0 / 6) / gap));
}

}  // namespace

TEST_CASE("DiSCO descends as Theorem 1 says, within the rounds of Lemma 4 and Theorem 3") {
    DenseNetwork network(GENERATE(2, 16), 320, GENERATE(1e-2, 1e-3));
    const std::vector<Visit> visits = visits_of(network, proved_rules(network));
    REQUIRE(visits.front().decrement > 1);
    double longest = 0;
    for (Index k = 1; k < length(visits); ++k) {
        const Visit& before = visits[k - 1];
        CHECK(visits[k].value <= before.value - omega(before.decrement) / 2);
        if (before.decrement <= 1.0 / 6) CHECK(omega(visits[k].decrement) <= omega(before.decrement) / 2);
        CHECK(visits[k].rounds - before.rounds <= 1 + before.allowed_inner_steps);
        CHECK(visits[k].rounds - before.rounds <= 2 + network.size);  // the directions are conjugate
        longest = std::max(longest, before.allowed_inner_steps);
    }
    CHECK(length(visits) - 2 <= allowed_steps(visits));
    CHECK(visits[visits.size() - 2].rounds - 1 <= 1 + allowed_steps(visits) * (1 + longest));
}

TEST_CASE("the tolerances (11.14) give the superlinear rate of Theorem 2") {
    DenseNetwork network(8, 320, 1e-2);
    Rules rules = proved_rules(network);
    const double scaling = rules.scaling;
    rules.forcing = [&](double norm, double) {
        const double size = omega(norm * std::sqrt(scaling / network.smoothness));
        return std::sqrt(network.convexity / scaling) / 2 * std::min(size / 2, std::pow(size, 1.5) / 10);
    };
    const std::vector<Visit> visits = visits_of(network, rules);
    Index close_steps = 0;
    for (Index k = 1; k < length(visits); ++k) {
        const double before = omega(visits[k - 1].decrement);
        CHECK(visits[k].value <= visits[k - 1].value - before / 2);
        if (visits[k - 1].decrement > 1.0 / 8) continue;
        CHECK(omega(visits[k].decrement) <= std::sqrt(6.0) * std::pow(before, 1.5));
        ++close_steps;
    }
    CHECK(close_steps >= 2);
}

TEST_CASE("one node without a shift needs one conjugate gradient step") {
    DenseNetwork network(1, 320, 1e-2);
    const std::vector<Visit> visits = visits_of(network, proved_rules(network));
    CHECK(visits.back().rounds == 2 * length(visits));
}

TEST_CASE("without PCG a step takes two rounds, and descends under the condition of Corollary 3") {
    DenseNetwork network(2, 4000, 0.5);
    const std::vector<Visit> visits = visits_of(network, proved_rules(network, Variant::simple));
    REQUIRE(2 * network.mu / (network.convexity + 2 * network.mu) <= 1.0 / 20);
    CHECK(visits.back().rounds == 2 * length(visits));
    for (Index k = 1; k < length(visits); ++k)
        CHECK(visits[k].value <= visits[k - 1].value - omega(visits[k - 1].decrement) / 2);
}

TEST_CASE("adaptive DiSCO halves the shift after a success and doubles it after a failure") {
    DenseNetwork network(80, 320, 1e-3);
    network.keeps_shift_valid = false;
    network.mu = 1;
    Rules rules = proved_rules(network, Variant::adaptive);
    SECTION("from a large shift") {
        const std::vector<Visit> visits = visits_of(network, rules);
        CHECK(network.mu == std::exp2(1 - length(visits)));
    }
    SECTION("when the steps run out") {
        network.mu = 1e-9;
        rules.forcing = [](double, double) { return 0.0; };
        const std::unique_ptr<Descent> method = make_disco(network, rules);
        const auto allowed = static_cast<Index>(most_inner_steps(network));
        for (Index round = 0; round < 1 + allowed; ++round) method->step();
        CHECK(network.mu == 1e-9);
        method->step();
        CHECK(network.mu == 2e-9);
    }
}

TEST_CASE("the experiments' scaling and recycled directions each save rounds") {
    DenseNetwork network(16, 320, 1e-4);
    network.keeps_shift_valid = false;
    network.mu = 1e-2;
    const auto rounds = [&](double scaling, Index recycled) {
        return visits_of(network, {.scaling = scaling, .recycled = recycled}).back().rounds;
    };
    CHECK(2 * rounds(1, 0) < rounds(proved_scaling(network), 0));
    CHECK(rounds(1, 30) < rounds(1, 0));
}

TEST_CASE("the accelerated solver (11.43) reaches the optimum of conjugate gradients") {
    DenseNetwork network(8, 320, 1e-2);
    CHECK(visits_of(network, proved_rules(network, Variant::composite)).back().value ==
          Approx(visits_of(network, proved_rules(network)).back().value).margin(1e-9).epsilon(0));
}

}  // namespace chorda::disco
