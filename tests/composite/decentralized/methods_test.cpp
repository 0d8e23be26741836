#include "support/catch.hpp"

#include "composite/decentralized/method.hpp"
#include "composite/decentralized/planted_networks.hpp"
#include "network/collectives.hpp"
#include "support/numerics.hpp"
#include "support/thread_ranks.hpp"

using namespace chorda;
using namespace chorda::decentralized;
using namespace chorda::testing;

namespace {

Vector sum_of_parts(const Vector& field, Index width = PlantedNetwork::width) {
    Vector sum(width, 0.0);
    for (Index k = 0; k < length(field); ++k) sum[k % width] += field[k];
    return sum;
}

// The largest flaw in what the method keeps true, from the raw pieces.
double broken_invariant(const PlantedNetwork& planted, const State& state) {
    const std::string& method = planted.kind.method;
    constexpr Index width = PlantedNetwork::width;
    Vector gradients(width, 0.0);
    Vector excess(width, 0.0);
    double flaw = 0;
    Index first = 0;
    for (const Node& node : planted.nodes) {
        const ConstSpan x = ConstSpan(state.x).subspan(first, node.f->size());
        first += length(x);
        Vector image(x.begin(), x.end());
        if (node.g) node.g->prox(image, 1);
        flaw = std::max(flaw, largest_difference(image, x));
        if (!node.coupling) node.f->add_gradient(x, 1, gradients);
        image.resize(width);
        if (node.coupling) node.coupling->apply(x, image);
        add_scaled(excess, 1, image);
        if (!node.demand.empty()) add_scaled(excess, -1, node.demand);
    }
    const bool tracks_gradients = method == "aug-dgm" || method == "diging" || method == "push-diging";
    const Vector tracked = tracks_gradients ? gradients : method == "mirror-push-diging" ? excess : Vector(width, 0.0);
    flaw = std::max(flaw, largest_difference(sum_of_parts(state.y), tracked));
    if (method == "mirror-extra") flaw = std::max(flaw, max_abs(excess));
    if (method.find("push") == std::string::npos) return flaw;
    if (std::ranges::min(state.mass) <= 0) return infinity;
    return std::max(flaw, std::abs(sum_of_parts(state.mass, 1)[0] - static_cast<double>(planted.nodes.size())));
}

/// Notes whom a rank talks to.
class Listener final : public Communicator {
public:
    explicit Listener(Communicator& inner) : Communicator(inner.rank(), inner.size()), inner_(inner) {}
    Indices peers;

private:
    void transfer(std::span<const Send> sends, std::span<const Receive> receives) override {
        for (const Send& send : sends) peers.push_back(send.to);
        inner_.exchange(sends, receives);
    }

    Communicator& inner_;
};

std::vector<Result> solve_on_threads(const PlantedNetwork& planted, Index count) {
    std::vector<Result> results(count);
    ThreadRanks::run(count, [&](Communicator& ranks) {
        Options options = planted.options;
        options.ranks = &ranks;
        results[ranks.rank()] = planted.solve(options);
    });
    return results;
}

}  // namespace

TEST_CASE("each method keeps its invariants at every step, and gains digits at a steady pace") {
    const NetworkCase kind = GENERATE(from_range(network_cases));
    const PlantedNetwork planted(kind, 10, GENERATE(1, 2, 3));
    CAPTURE(kind.name());
    const Nodes nodes(planted.problem(), kind.is_allocation() ? Goal::allocation : Goal::consensus, one_rank());
    const auto method = make_method(planted.network, nodes, planted.options);
    Vector errors;
    double flaw = 0;
    do {
        method->step();
        flaw = std::max(flaw, broken_invariant(planted, method->state()));
        errors.push_back(largest_difference(method->state().x, planted.optimum));
    } while (errors.back() > 1e-11 && length(errors) < planted.options.max_iterations);
    CHECK(flaw < 1e-11);
    REQUIRE(errors.back() <= 1e-11);

    // At a rate of 1/k², the last four digits would take a hundred times the steps of the four before them.
    const auto steps_to = [&](double error) {
        return errors.rend() - std::find_if(errors.rbegin(), errors.rend(), [&](double own) { return own > error; });
    };
    CHECK(steps_to(1e-10) - steps_to(1e-6) < 2 * (steps_to(1e-6) - steps_to(1e-2)));
}

TEST_CASE("a claim lies within 1e-8 of the optimum") {
    const NetworkCase kind = GENERATE(from_range(network_cases));
    const PlantedNetwork planted(kind, GENERATE(1, 2, 10));
    CAPTURE(kind.name(), planted.nodes.size());
    const Result result = planted.solve(planted.options);
    REQUIRE(result.status == CHORDA_OPTIMAL);
    CHECK(largest_difference(result.x, kind.is_allocation() ? planted.optimum : planted.common) < 1e-8);
    if (kind.is_allocation()) CHECK(largest_difference(result.y, planted.common) < 1e-8);
    if (!kind.is_allocation()) CHECK(max_abs(sum_of_parts(result.y)) < 1e-12);
    double objective = 0;
    Index first = 0;
    for (const Node& node : planted.nodes) {
        objective += node.f->value(ConstSpan(planted.optimum).subspan(first, node.f->size()));
        first += node.f->size();
    }
    CHECK(std::abs(result.objective - objective) < 1e-8);
}

TEST_CASE("no bit of an iterate depends on where the nodes are") {
    const NetworkCase kind = GENERATE(from_range(network_cases));
    CAPTURE(kind.name());
    PlantedNetwork planted(kind, 9);
    planted.options.max_iterations = 25;
    Vector alone;
    planted.options.observe = [&](Index, ConstSpan x) { alone.assign(x.begin(), x.end()); };
    planted.solve(planted.options);

    planted.network.hosts = {3, 1, 3, 4, 1, 1, 4, 3, 1};
    std::vector<Vector> spread(5);
    ThreadRanks::run(5, [&](Communicator& ranks) {
        Options options = planted.options;
        options.ranks = &ranks;
        options.observe = [&](Index, ConstSpan x) { spread[ranks.rank()].assign(x.begin(), x.end()); };
        planted.solve(options);
    });
    std::vector<Vector> expected(5);
    auto next = alone.begin();
    for (Index i = 0; i < 9; ++i) {
        for (Index k = 0; k < planted.nodes[i].f->size(); ++k) expected[planted.network.hosts[i]].push_back(*next++);
    }
    CHECK(spread == expected);
}

TEST_CASE("between two looks at the error a rank talks to its neighbours alone, and asks for its own nodes") {
    const NetworkCase kind = GENERATE(from_range(network_cases));
    CAPTURE(kind.name());
    PlantedNetwork planted(kind, 10);
    std::erase_if(planted.network.links, [](const Link& link) { return link.to != (link.from + 1) % 10; });
    planted.network.activation = 1;
    planted.options.max_iterations = 10;
    std::vector<Indices> peers(5);
    std::vector<Indices> asked(5);
    ThreadRanks::run(5, [&](Communicator& threads) {
        Listener ranks(threads);
        Options options = planted.options;
        options.ranks = &ranks;
        options.observe = [&](Index step, ConstSpan) {
            if (step == 1) ranks.peers.clear();
            if (step == 10) peers[ranks.rank()] = ranks.peers;
        };
        const decentralized::Problem problem{planted.network, [&](Index i) {
                                                 asked[ranks.rank()].push_back(i);
                                                 return planted.nodes[i];
                                             }};
        kind.is_allocation() ? solve_allocation(problem, options) : solve_consensus(problem, options);
    });
    const Index messages = kind.method == "aug-dgm" ? 18 : 9;
    for (Index rank = 0; rank < 5; ++rank) {
        CHECK(asked[rank] == Indices{2 * rank, 2 * rank + 1});
        CHECK(std::ranges::count(peers[rank], (rank + 1) % 5) == messages);
        CHECK(std::ranges::count(peers[rank], (rank + 4) % 5) == (kind.directed ? 0 : messages));
        CHECK(length(peers[rank]) == (kind.directed ? 1 : 2) * messages);
    }
}

TEST_CASE("what stops one rank stops all at the same step") {
    PlantedNetwork planted({"diging"}, 6);
    const bool by_signal = GENERATE(true, false);
    std::vector<Result> results(3);
    ThreadRanks::run(3, [&](Communicator& ranks) {
        Options options = planted.options;
        options.ranks = &ranks;
        Index steps = 0;
        options.observe = [&](Index step, ConstSpan) { steps = step; };
        if (ranks.rank() == 2 && by_signal) options.interrupted = [&] { return steps > 13; };
        if (ranks.rank() == 2 && !by_signal) options.should_stop = [&](const composite::Report&) { return steps > 13; };
        results[ranks.rank()] = planted.solve(options);
    });
    for (const Result& result : results) {
        CHECK(result.status == CHORDA_INTERRUPTED);
        CHECK(result.iteration == 20);
    }
}

TEST_CASE("all ranks end a divergence together, with a finite point") {
    PlantedNetwork planted({GENERATE("extra", "mirror-extra")}, 3);
    planted.options.step = 100;
    const std::vector<Result> results = solve_on_threads(planted, 4);
    for (const Result& result : results) {
        CHECK(result.status == CHORDA_STALLED);
        CHECK(result.iteration == results[0].iteration);
        CHECK(all_finite(result.x));
        CHECK_THAT(result.hint, containing("set a step below 100"));
    }
}

TEST_CASE("a flaw is named by its node on any number of ranks") {
    PlantedNetwork planted({"mirror-p-extra"}, 6);
    planted.nodes[4].demand = {1, 2, 3};
    CHECK_THROWS_WITH(planted.solve(planted.options), "node 4: the demand has the size 3, where 2 is needed");
    CHECK_THROWS_WITH(solve_on_threads(planted, 3), "node 4: the demand has the size 3, where 2 is needed");
    planted.network.hosts = {0, 0, 0, 1, 0, 0};
    CHECK_THROWS_WITH(planted.solve(planted.options), "node 3 has the host 1, but the ranks are 0 to 0");
    planted.network.hosts = {0};
    CHECK_THROWS_WITH(planted.solve(planted.options), "the list of hosts has the size 1, where 6 is needed");
    planted.network.hosts.clear();
    CHECK_THROWS_WITH(solve_consensus({planted.network, {}}), containing("nodes is missing"));
}
